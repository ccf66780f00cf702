// One landing pad of each kind that can be found. Only clang has __try.
#include <stdlib.h>

int (*volatile work)(void) = rand;

#ifdef __clang__
extern "C" __attribute__((noinline)) int with_except() {
  __try {
    return work() + 1;
  } __except (1) {
    return 7;
  }
}
#else
extern "C" __attribute__((noinline)) int with_catch() {
  try {
    return work() + 1;
  } catch (...) {
    return 7;
  }
}
#endif

int main() { return 0; }
