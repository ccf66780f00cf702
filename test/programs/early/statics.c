// Compiled twice. With INLINED, its function has no symbol.
extern volatile int tallies;

#ifdef INLINED
static inline __attribute__((always_inline)) void tally(int hidden) {
  tallies += hidden;
}
void in_other_c(void) { tally(1); }
#else
static void tally(int by) {
  tallies += by;
}
void in_c(void) { tally(1); }
#endif
