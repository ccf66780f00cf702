// Writes out its own registers and stack, as a crash reporter would find them: six words, and then the stack's bytes.
// It needs no C library, so it builds for x86, x86-64 and ARM64 alike.
typedef unsigned long word;

struct order {
  int quantity;
  long price;
  const char *item;
  struct order *next;
};

extern char __ehdr_start[], _end[];
static char *stack_top;
static struct { word pc, sp, fp, lr, base, end; } state;

#define INLINED static inline __attribute__((always_inline))
#define CALLED __attribute__((noinline, noipa))

#if defined(__x86_64__)
enum { WRITE = 1, EXIT = 60 };
#define SYSTEM_CALL(n, a, b, c) ({ word r = n; asm volatile("syscall" : "+a"(r) : "D"(a), "S"(b), "d"(c) : "rcx", "r11", "memory"); })
#define READ_REGISTERS "lea 1f(%%rip), %0; mov %%rsp, %1; mov %%rbp, %2; xor %3, %3; 1: nop"
#elif defined(__i386__)
enum { WRITE = 4, EXIT = 1 };
#define SYSTEM_CALL(n, a, b, c) ({ word r = n; asm volatile("int $0x80" : "+a"(r) : "b"(a), "c"(b), "d"(c) : "memory"); })
#define READ_REGISTERS "mov $1f, %0; mov %%esp, %1; mov %%ebp, %2; xor %3, %3; 1: nop"
#else
enum { WRITE = 64, EXIT = 93 };
#define SYSTEM_CALL(n, a, b, c) ({ \
  register word x8 asm("x8") = n, x0 asm("x0") = (word)(a), x1 asm("x1") = (word)(b), x2 asm("x2") = (word)(c); \
  asm volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2) : "memory"); })
#define READ_REGISTERS "adr %0, 1f; mov %1, sp; mov %2, x29; mov %3, x30; 1: nop"
#endif

CALLED void report(void) {
  asm volatile(READ_REGISTERS : "=&r"(state.pc), "=&r"(state.sp), "=&r"(state.fp), "=&r"(state.lr)); // @report
  state.base = (word)__ehdr_start;
  state.end = (word)_end;
  SYSTEM_CALL(WRITE, 1, &state, sizeof state);
  SYSTEM_CALL(WRITE, 1, state.sp, (word)stack_top - state.sp);
}

INLINED void check(struct order *order) {
  if (order->quantity < 0) report(); // @check
  order->quantity = 0;
}

CALLED long total(struct order *order, int depth) {
  struct order copy = {order->quantity - 2, order->price * 2, "bolt", order};
  if (depth > 0) return total(&copy, depth - 1) + copy.price; // @recurse
  check(&copy); // @total
  return copy.price;
}

CALLED int run(void) {
  struct order first = {3, 1000, "nut", 0};
  return total(&first, 1) == first.price; // @run
}

void _start(void) {
  stack_top = (char *)__builtin_frame_address(0) + 64;
  int status = run(); // @start
  SYSTEM_CALL(EXIT, status, 0, 0);
}
