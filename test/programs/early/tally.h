extern volatile int tallies;

struct Ledger {
  int entries;
  long balance;
  int audit() const;
};

// Inlined at every call. It has a copy of its own too, as its address is taken.
inline __attribute__((always_inline)) void tally(int by) {
  tallies += 1 + 0 * by;
}
