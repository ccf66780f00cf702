#include <stdlib.h>

static int recurse(int depth) {
  if (depth == 0) return 0; // @entry
  int below = recurse(depth - 1); // @recurse
  return below + depth; // @after-recurse
}

static int endless(int depth) { return endless(depth + 1) + 1; }

int main(int argc, char **argv) {
  if (argc > 1) return endless(0);
  return recurse(5) != 15; // @call
}
