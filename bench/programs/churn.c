// A loop of calls, sums and stores that gdb can record. The argument is the number of rounds.
#include <stdlib.h>

long cells[256];

static long mix(long state, long round) {
  return (state * 31 + round) % 1000003;
}

void begin(void) {}
void end(void) {}

int main(int argc, char **argv) {
  long rounds = atol(argv[1]), state = 1;
  begin();
  for (long round = 0; round < rounds; round++) {
    state = mix(state, round);
    cells[state & 255] += round;
  }
  end();
  return 0;
}
