// Functions to hook and trace. The first argument chooses what is done, and the output says what the callers saw.
#include <dlfcn.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#ifdef __clang__
#define APART __attribute__((noinline))
#else
#define APART __attribute__((noipa))
#endif

enum colour { RED, GREEN, BLUE };
struct pair { int whole; double part; };
struct wide { long items[5]; };

volatile long runs;

APART int add(int a, int b) { runs++; return a + b; }
APART double mix(char c, float f, short s, double d, enum colour colour, _Bool yes) { return c + f + s + d + colour + yes; }
APART long many(long a, long b, long c, long d, long e, long f, long g, long h) { g += a; return b + c + d + e + f + 100 * g + 1000 * h; }
APART struct pair halve(struct pair given) { return (struct pair){given.whole / 2, given.part / 2}; }
APART struct wide reverse(int first, struct wide given) {
  struct wide result;
  for (int i = 0; i < 5; i++) result.items[i] = first + given.items[4 - i];
  return result;
}
APART long double extended(long double x) { return 2 * x; }
APART unsigned long largest(unsigned long x) { return x - 1; }
APART size_t measure(const char *text) { return strlen(text); }
APART int total(int count, ...) {
  va_list rest;
  int sum = 0;
  va_start(rest, count);
  while (count--) sum += va_arg(rest, int);
  return sum;
}

static void kinds(void) {
  printf("add %d\n", add(1, 2));
  printf("mix %g\n", mix('a', 0.5f, -7, 0.25, BLUE, 1));
  printf("many %ld\n", many(1, 2, 3, 4, 5, 6, 7, 8));
  struct pair pair = halve((struct pair){10, 3.0});
  printf("halve %d %g\n", pair.whole, pair.part);
  struct wide wide = reverse(100, (struct wide){{1, 2, 3, 4, 5}});
  printf("reverse %ld %ld\n", wide.items[0], wide.items[4]);
  printf("extended %Lg\n", extended(1.5L));
  printf("largest %lu\n", largest(-1UL));
  printf("measure %zu\n", measure("four"));
  printf("total %d\n", total(3, 10, 20, 30));
}

APART long fib(long n) {
  if (n < 2) return n;
  long result = fib(n - 1) + fib(n - 2);
  runs++;
  return result;
}

APART int last(int n) { runs++; return n * 2; }
APART int middle(int n) { return last(n + 1); }
APART int first(int n) { return middle(n + 1); }

// Optimised, its first instruction is the head of its loop.
APART void drain(volatile int *left) { while (--*left > 0) {} }

static sigjmp_buf landing;
APART void leap(int really) { if (really) siglongjmp(landing, 1); runs++; }
APART void through(int really) { leap(really); runs++; }
APART int guarded(int really) {
  // The jump lands where the call would have returned.
  if (!sigsetjmp(landing, 1)) through(really);
  return really;
}

static ucontext_t outside, inside;
APART int pausing(int n) { swapcontext(&inside, &outside); return n; }
static void coroutine(void) { runs += pausing(7); }
APART int resume(int n) { swapcontext(&outside, &inside); return n; }
static void coroutines(void) {
  static char stack[65536];
  getcontext(&inside);
  inside.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
  inside.uc_link = &outside;
  makecontext(&inside, coroutine, 0);
  resume(1);
  resume(2);
}

static long rounds;
APART long scale(long id, long i) { return id * 1000003 + i; }
static void *work(void *id) {
  long sum = 0;
  for (long i = 0; i < rounds; i++) sum += scale((long)id, i);
  return (void *)sum;
}

static volatile long ticks;
APART long tick(long n) { return n + 1; }
static void on_alarm(int number) { __sync_fetch_and_add(&ticks, tick(0)); }

static void threads(int count, int with_timer) {
  pthread_t all[64];
  long sum = 0;
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm, .sa_flags = SA_RESTART}, NULL);
  if (with_timer) setitimer(ITIMER_REAL, &(struct itimerval){{0, 500}, {0, 500}}, NULL);
  for (long id = 0; id < count; id++) pthread_create(&all[id], NULL, work, (void *)id);
  for (int id = 0; id < count; id++) {
    void *part;
    pthread_join(all[id], &part);
    sum += (long)part;
  }
  signal(SIGALRM, SIG_IGN);
  printf("sum %ld\nticks %ld\n", sum, ticks);
}

static int (*volatile chosen)(int) = first;
APART int dispatch(int n) { int result = chosen(n); return result + measure("abc"); }

static void plugin(const char *path) {
  for (int round = 0; round < 2; round++) {
    void *library = dlopen(path, RTLD_NOW);
    printf("triple %d\n", ((int (*)(int))dlsym(library, "triple"))(round + 1));
    dlclose(library);
  }
}

static void serve(void) {
  puts("ready");
  for (int n; fflush(stdout), scanf("%d", &n) == 1;) printf("add %d\n", add(n, 1));
}

int main(int argc, char **argv) {
  const char *mode = argv[1];
  long number = argc > 2 ? atol(argv[2]) : 0;
  if (!strcmp(mode, "kinds")) do kinds(); while (--number > 0);
  if (!strcmp(mode, "fib")) printf("fib %ld\n", fib(number));
  if (!strcmp(mode, "tail")) printf("first %d\n", first(1));
  if (!strcmp(mode, "dispatch")) printf("dispatch %d\n", dispatch(1));
  if (!strcmp(mode, "loop")) for (int round = 0; round < number; round++) drain(&(int){5});
  if (!strcmp(mode, "leap")) for (int round = 0; round < number; round++) guarded(round % 2);
  if (!strcmp(mode, "coroutines")) coroutines();
  if (!strcmp(mode, "threads") || !strcmp(mode, "timer")) rounds = atol(argv[3]), threads(number, mode[1] == 'i');
  if (!strcmp(mode, "plugin")) plugin(argv[2]);
  if (!strcmp(mode, "serve")) serve();
  if (!strcmp(mode, "adds")) for (int i = 0; i < number; i++) printf("add %d\n", add(i, 10)); // @adds
  if (!strcmp(mode, "fork")) {
    for (int i = 0; i < 40; i++) add(i, 0);
    fflush(stdout);
    if (fork() == 0) return printf("child %d\n", add(1, 1)) < 0;
    wait(NULL);
    printf("parent %d\n", add(2, 2));
  }
  return 0;
}
