volatile int sink;

__attribute__((noinline)) void callee(void) { sink = 1; }

static inline __attribute__((always_inline)) void afterwards(void) { sink = 2; }

int main(void) {
  callee();
  afterwards();
  return 0;
}
