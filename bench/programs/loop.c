// A counted loop with a call in it. With an argument, the call is first made from 50,000 frames down.
long total;

long twice(long i) {
  return i * 2;
}

int descend(int depth) {
  if (depth == 0)
    return twice(0);
  return descend(depth - 1) + 1;
}

int main(int argc, char **argv) {
  if (argc > 1)
    descend(50000);
  for (long i = 0; i < 20000; i++) {
    total += twice(i);
    total ^= i;
  }
  return 0;
}
