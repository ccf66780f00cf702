// Built with -O2: inlined calls, a struct in pieces, entry values and tail calls.
#ifdef __clang__
#define KEPT __attribute__((noinline))
#else
#define KEPT __attribute__((noinline, noclone))
#endif
#define INLINED static inline __attribute__((always_inline))

volatile int sink;
volatile int source = 6;

KEPT void consume(int value) {
  sink = value; // @consume
}

INLINED int inner(int n) {
  consume(n); // @inner
  return n + sink;
}

INLINED int outer(int n) {
  int once = inner(n); // @outer
  sink = once;
  return once * 2;
}

KEPT int nested(int n) {
  sink = 1;
  int result = outer(n); // @nested
  sink = result; // @after-nested
  return result;
}

struct triple { long kept, dropped, constant; };

KEPT long pieces(long n) {
  struct triple parts = {n * source, source, 9};
  consume(1);
  consume(2); // @pieces
  return parts.kept + parts.constant;
}

KEPT int forgetful(int given) {
  consume(given + 1);
  consume(0); // @forgotten
  return sink;
}

KEPT int last(int n) {
  consume(n); // @last
  return sink;
}

KEPT int middle(int n) { return last(n + 1); }
KEPT int first(int n) { return middle(n * 2); }

int main(void) {
  int total = nested(source);
  total += pieces(source);
  total += forgetful(1234);
  total += first(20); // @tail-calls
  return total == 0;
}
