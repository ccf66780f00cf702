#include "_cgo_export.h"

int in_c(int depth) {
  int kept = depth * 10 + 5;
  return inGo(depth) + kept; // @in-c
}
