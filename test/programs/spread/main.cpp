#include <cstdio>

#include "gauges.h"

volatile int gauge_bumps, meter_bumps;
void first(Reading *), middle(Reading *), last(Reading *);

__attribute__((noinline)) void report(Reading *reading) {
  printf("%d bumps, station %d, level %ld\n", gauge_bumps, reading->station, reading->level); // @report
}

int main() {
  Reading reading = {4, 20};
  first(&reading);
  middle(&reading);
  last(&reading);
  report(&reading);
  return 0;
}
