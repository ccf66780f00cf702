// Threads pass a row of sites with ever different values, while a timer's signals rain on them.
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>

enum colour { RED, GREEN = 5, BLUE = -2 };
struct item {
  unsigned low : 3;
  int middle : 11;
  unsigned long high : 40;
  enum colour colour;
  short row[4];
  char name[8];
  float weight;
  struct item *next;
};
struct pair {
  int first;
  float second;
};

static const unsigned long EDGES[] = {0, 1, 2, 3, 5, 127, 128, 255, 65535, 0x7fffffff, 0x80000000, -1, -2, 1UL << 63};
static const double REALS[] = {0, -0.0, 1, -1.5, 2.5, 0.1, 3e9, -1e19, 1e300, 1e-310, INFINITY, NAN};
static const char *const WORDS[] = {"", "a", "ab", "abc", "b", "\xe9", 0, (char *)0x7000000000};
int limit = 3;
long table[5] = {4, -9, 0, 1L << 40, 2};
static volatile int sink;

static unsigned long pick(unsigned long *seed) {
  *seed = *seed * 6364136223846793005UL + 1442695040888963407UL;
  return *seed >> 33;
}
#define ONE_OF(list) list[pick(&seed) % (sizeof list / sizeof *list)]
// Instructions so short that a jump covers several.
#define STIR(x, by) __asm__ volatile("add %1, %0; adc $0, %0" : "+r"(x) : "r"(by))
#define TURN(x) __asm__ volatile("nop; stc; rcl %0" : "+r"(x))

__attribute__((noinline)) long visit(int id, int i, unsigned u, long l, unsigned char c, struct item *p, double d,
                                     float f, const char *s, struct pair pair) {
  long sum = id;
  short h = i ^ u;
  unsigned long w = l * 3;
  sink = 1; // @site
  STIR(sum, l); // @site
  STIR(sum, w); // @site
  TURN(sum); // @site
  sink = 5; // @site
  STIR(sum, l); // @site
  STIR(sum, w); // @site
  TURN(sum); // @site
  sink = 9; // @site
  STIR(sum, l); // @site
  STIR(sum, w); // @site
  TURN(sum); // @site
  __asm__ volatile("" ::"r"(id), "r"(i), "r"(u));
  __asm__ volatile("" ::"r"(h), "r"(w), "r"(c), "r"(p), "r"(s), "x"(d), "x"(f), "r"(pair.first), "x"(pair.second));
  return sum + (d < f) + l + id;
}

static void *work(void *first) {
  unsigned long sum = 0;
  for (int id = (long)first; id < (long)first + 40; id++) {
    unsigned long seed = id;
    struct item items[2] = {0};
    for (struct item *each = items; each < items + 2; each++) {
      *each = (struct item){ONE_OF(EDGES), ONE_OF(EDGES), ONE_OF(EDGES), ONE_OF(((int[]){RED, GREEN, BLUE}))};
      for (int at = 0; at < 4; at++) each->row[at] = ONE_OF(EDGES);
      strcpy(each->name, WORDS[pick(&seed) % 6]);
      each->weight = ONE_OF(REALS);
    }
    items[0].next = id % 3 ? items + 1 : 0;
    struct item *p = id % 7 ? items : id % 2 ? 0 : (struct item *)0x7000000000;
    sum += visit(id, ONE_OF(EDGES), ONE_OF(EDGES), ONE_OF(EDGES), ONE_OF(EDGES), p, ONE_OF(REALS), ONE_OF(REALS),
                 ONE_OF(WORDS), (struct pair){ONE_OF(EDGES), ONE_OF(REALS)});
  }
  return (void *)sum;
}

static void tick(int signal) {}

int main(void) {
  pthread_t threads[3];
  signal(SIGALRM, tick);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 700}, {0, 700}}, 0);
  for (long at = 0; at < 3; at++) pthread_create(&threads[at], 0, work, (void *)(100 * at));
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, 0);
  for (int at = 0; at < 3; at++) {
    void *sum;
    pthread_join(threads[at], &sum);
    printf("%lu\n", (unsigned long)sum);
  }
}
