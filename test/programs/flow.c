// Every kind of statement, for comparing the lines that steps visit. It calls nothing outside itself.
struct pair { int left, right; };

static int square(int n) { return n * n; }

static int factorial(int n) {
  if (n <= 1)
    return 1;
  int rest = factorial(n - 1);
  return n * rest;
}

static struct pair swap(struct pair given) {
  struct pair result = {given.right,
                        given.left};
  return result;
}

static int classify(int n) {
  switch (n % 6) {
  case 0:
    return 10;
  case 1:
  case 2:
    n += 2;
    break;
  case 3:
    n *= 2;
    /* fall through */
  case 4:
    n--;
    break;
  default:
    goto done;
  }
  n++;
done:
  return n;
}

static int apply(int (*operation)(int), int n) {
  return operation(n) + 1;
}

static void nothing(void) {
}

int main(void) {
  int total = 0; // @start
  for (int i = 0; i < 6; i++) {
    if (i == 2)
      continue;
    total += classify(i); // @in-loop
  }
  int n = 3; // @after-loop
  while (n-- > 0) total += square(n);
  do {
    total -= square(square(n)) +
             factorial(3);
  } while (++n < 1);
  struct pair pair = swap((struct pair){1, 2});
  total += pair.left > 1 && pair.right > 0 ? apply(square, 2) : apply(factorial, 2);
  for (;;) {
    nothing();
    if (total++ % 2) break;
  }
  return total == 0; // @end
}
