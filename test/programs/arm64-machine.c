// What is special about running on ARM64.
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>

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

// It gives up between its load and its store if the value is not the one expected.
KEPT void replace(int *place, int expected) {
  int value, failed;
  __asm__ volatile("swap: ldaxr %w0, [%2]\n cmp %w0, %w3\n b.ne swapped\n stlxr %w1, wzr, [%2]\n"
                   "stored: cbnz %w1, swap\n swapped:"
                   : "=&r"(value), "=&r"(failed) : "r"(place), "r"(expected) : "memory", "cc");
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
  double result = outer(); // @outer
  for (int i = 0; i < 3; i++) increment(&shared);
  replace(&shared, 99);
  replace(&shared, 3);
  signal(SIGUSR1, handler); // @signal
  raise(SIGUSR1);
  if (!setjmp(back))
    leave(); // @jump
  printf("%g %d %d %ld\n", result, shared, counter, aligned); // @print
  fflush(stdout);
  if (count > 1) crash((int *)(long)count);
  return 0;
}
