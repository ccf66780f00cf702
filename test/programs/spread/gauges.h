extern volatile int gauge_bumps, meter_bumps;

// Two methods of one name, which exist only as inlined copies.
struct Gauge {
  __attribute__((always_inline)) void bump(int by) {
    gauge_bumps += by; // @gauge
  }
};

struct Meter {
  __attribute__((always_inline)) void bump(int by) {
    meter_bumps += by;
  }
};

struct Reading {
  int station;
  long level;
};
