#include <stdlib.h>

int table[1024] __attribute__((aligned(4096)));
long counter __attribute__((aligned(4096)));

int main(int argc, char **argv) {
  for (long rounds = atol(argv[1]); rounds > 0; rounds--) counter++;
  table[5] = 42;
  return 0;
}
