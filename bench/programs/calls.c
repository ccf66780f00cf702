// Calls a function many times, and says how long that took.
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int add(int a, int b);
void empty(void);

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  long count = atol(argv[1]), sum = 0;
  double start = now();
  if (argc > 2) for (long i = 0; i < count; i++) empty();
  else for (long i = 0; i < count; i++) sum += add(i, 7);
  printf("done %ld in %f s, sum %ld\n", count, now() - start, sum);
  return 0;
}
