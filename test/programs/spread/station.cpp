// Compiled several times, with STATION as the name of its function.
#include "gauges.h"

void STATION(Reading *reading) {
  Gauge().bump(1);
  Meter().bump(1);
  reading->station++;
  reading->level += 1000;
}
