#include <stdarg.h>
#include <stdio.h>
#include <string.h>

typedef struct { int x; double y; } Pair;
typedef struct { long items[5]; } Big;
Pair pair = {3, 0.5};
Big big = {{1, 2, 3, 4, 5}};

int twice(int n) { return 2 * n; } // @twice
int plus_one(int n) { return n + 1; }
double scale(float by, double value) { return by * value; }
long eight(long a, long b, long c, long d, long e, long f, long g, long h) { return a + b + c + d + e + f + 10 * g + 100 * h; }
int last_letter(const char *text) { return text[strlen(text) - 1]; }
Pair swapped(Pair given) { return (Pair){given.y * 10, given.x}; }
Big reversed(Big given) { return (Big){{given.items[4], given.items[3], given.items[2], given.items[1], given.items[0]}}; }
int fetch(int *pointer) { return *pointer; }
void forever(void) { for (;;) {} }

double total(int count, ...) {
  va_list rest;
  double sum = 0;
  va_start(rest, count);
  while (count--) sum += va_arg(rest, double);
  return sum;
}

int main(void) {
  int result = twice(plus_one(4)); // @nested
  result += 100;                   // @add
  printf("result %d\n", result);   // @print
  return 0;
}
