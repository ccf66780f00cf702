// Calls a small function as often as its argument says.
#include <stdio.h>
#include <stdlib.h>

long total;

__attribute__((noinline)) void work(long i) {
  total += i * 3;
}

int main(int argc, char **argv) {
  long hits = atol(argv[1]);
  for (long i = 0; i < hits; i++)
    work(i);
  printf("done %ld\n", hits);
}
