// Frames of many shapes, for unwinding from every instruction. It is linked with windows-frames.s.
#include <windows.h>

#define SEPARATE __attribute__((noinline))

typedef void Callback(void);
void far_saves(Callback *), odd_frame(Callback *), chained(Callback *), version_two(Callback *), interrupts(Callback *);

volatile int sink = 1;

SEPARATE void leaf(void) { sink++; }

SEPARATE void in_handler(void) {
  sink++; // @in-handler
}

SEPARATE int large(int index) {
  volatile char buffer[9000];
  buffer[index] = 1;
  leaf();
  return buffer[index];
}

SEPARATE int varying(int size) {
  volatile char *buffer = __builtin_alloca(size);
  buffer[0] = 1;
  return large(buffer[0]) + buffer[0];
}

SEPARATE double with_vectors(double a, double b, int c, int d) {
  leaf();
  return a * varying(c + 16) + b * d;
}

SEPARATE int recurse(int depth) {
  if (depth == 0) return with_vectors(sink, sink, sink, sink);
  int result = recurse(depth - 1);
  sink = depth;
  return result;
}

SEPARATE int tail(int depth) { return recurse(depth + sink % 2); }

SEPARATE void everything(void) {
  sink = tail(1);
  far_saves(leaf);
  odd_frame(leaf);
  chained(leaf);
  version_two(leaf);
  sink = lstrlenA("ab") + GetCurrentProcessId();
}

int main(void) {
  everything();
  interrupts(in_handler);
  return 0;
}
