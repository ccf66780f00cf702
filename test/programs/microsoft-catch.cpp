// Catches under Microsoft's ABI, where a catch block is a function that the run-time library calls.
void *type_info_table asm("??_7type_info@@6B@");
extern "C" int printf(const char *, ...);
extern "C" void exit(int);

struct Trouble { int code; };
struct Noisy { ~Noisy() noexcept(false) { printf("unwound\n"); } };

static int fail(int code) {
  Noisy noisy;
  if (code) throw Trouble{code}; // @throw
  return 0;
}

static int guard(int code) {
  int result = 100 + code;
  try {
    result = fail(code); // @call
  } catch (Trouble &trouble) {
    result += trouble.code; // @caught
  } // @ended
  return result; // @after
}

extern "C" void start() {
  int first = guard(1); // @first
  int second = guard(2); // @second
  printf("%d %d\n", first, second); // @print
  exit(0);
}
