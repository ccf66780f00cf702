#include <cstdio>
#include <unistd.h>

#include "tally.h"

volatile int tallies;
void (*volatile by_pointer)(int) = tally;
void tally(double), far_away();
extern "C" void in_c(), in_other_c();

int main(int argc, char **) {
  if (argc > 1) {
    puts("ready");
    fflush(stdout);
    char byte;
    if (read(0, &byte, 1) != 1) return 1;
  }
  far_away(); // @first-call
  by_pointer(2);
  tally(3.0);
  in_c();
  in_other_c();
  printf("%d tallies\n", tallies);
  return 0;
}
