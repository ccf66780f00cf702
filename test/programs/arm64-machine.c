// What is special about running on ARM64.
#include <errno.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define KEPT __attribute__((noinline, used))

__thread int counter = 41;
static __thread _Alignas(64) long aligned = 77;
int shared;
volatile double scale = 1.5;
jmp_buf back;

KEPT int leaf(int n) {
  return n * 3 + shared; // @leaf
}

// Both functions keep their doubles in d8 and up across their calls.
KEPT double inner(double x) {
  double own = x * scale + 100;
  int n = leaf(2);
  return own + n;
}

KEPT double outer(void) {
  double kept = scale * 7;
  double result = inner(kept);
  return result * kept;
}

KEPT void increment(int *place) {
  int value, failed;
  __asm__ volatile("exclusive: ldaxr %w0, [%2]\n add %w0, %w0, #1\n stlxr %w1, %w0, [%2]\n cbnz %w1, exclusive" // @atomic
                   : "=&r"(value), "=&r"(failed) : "r"(place) : "memory");
}

KEPT void handler(int number) {
  shared += number; // @handler
}

KEPT void leave(void) {
  longjmp(back, 1);
}

KEPT void crash(int *place) {
  *place = counter; // @crash
}

int main(int count, char **words) {
  counter += count;
  aligned += count;
  errno = 33;
  double result = outer();
  for (int i = 0; i < 3; i++) increment(&shared);
  signal(SIGUSR1, handler);
  raise(SIGUSR1);
  if (!setjmp(back))
    leave(); // @jump
  printf("%g %d %d %ld\n", result, shared, counter, aligned); // @print
  fflush(stdout);
  if (count > 1 && strcmp(words[1], "crash") == 0) crash((int *)(long)count);
  if (count > 1) abort();
  return 0;
}
