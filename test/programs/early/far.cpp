// Linked last, behind all the padding.
#include "tally.h"

Ledger ledger = {12, 3400};
static short only_here = 56;

namespace books {
double rate = 7.5;
int close(int year) { return year + only_here; }
}

// With an underscore before it, its name would look mangled.
namespace Zone {
void enter() {}
}

struct LateType {
  char letters[9];
} late_value;

int Ledger::audit() const { return entries; }

void tally(double) {
  tallies++;
}

void far_away() { // @far-away
  tally(1);
}
