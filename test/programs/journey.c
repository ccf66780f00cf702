// One program for every back end. Its argument chooses what it does.
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>
#ifndef _WIN32
#include <sys/wait.h>
#endif

#define SHOW(format, expression) printf("%s => " format "\n", #expression, expression)

struct node {
  long long value;
  unsigned flags : 3;
  const char *name;
  struct node *next;
};
struct pair { double x, y; };

long total;
__thread int own = 7;
static volatile sig_atomic_t handled, sender, is_released;

long add(long a, int b) {
  long sum = a + b; // @add
  return sum; // @sum
}

static struct pair halve(double whole) {
  struct pair halves = {whole / 2, -whole / 2}; // @halve
  return halves;
}

static int descend(int depth) {
  if (depth == 0) return 1; // @bottom
  int below = descend(depth - 1); // @descend
  return below + depth; // @ascend
}

static int compare(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b; // @compare
}

static void visit(struct node *node, int index) {
  total += index; // @visit
}

static void values(void) {
  struct node last = {-9007199254740993, 5, "last", NULL}, first = {1, 2, "first", &last};
  int numbers[] = {30, 10, 20};
  float ratio = 0.25f;
  SHOW("%lld", first.next->value);
  SHOW("%d", last.flags + first.flags);
  SHOW("%d", numbers[2]);
  SHOW("%g", ratio);
  SHOW("%d", own);
  fflush(stdout);
  total = add(40, 2); // @values
  struct pair halves = halve(5), *kept = &halves; // @second
  qsort(numbers, 3, sizeof *numbers, compare); // @sort
  int depth = descend(5); // @deep
  for (int index = 0; index < 300; index++) visit(index == 250 ? (struct node *)8 : index % 2 ? &last : &first, index); // @loop
  printf("total %ld, %g, %d\n", total, halves.x, depth); // @end
}

static void *work(void *number) {
  own = (long)number;
  long sum = 0;
  for (int round = 0; round < 25; round++) sum = add(sum, own);
  return (void *)sum;
}

static void threads(void) {
  pthread_t workers[4];
  void *sum;
  for (long index = 0; index < 4; index++) pthread_create(&workers[index], NULL, work, (void *)(index + 1));
  for (int index = 0; index < 4; index++) pthread_join(workers[index], &sum), total += (long)sum;
  printf("total %ld\n", total); // @joined
}

#ifndef _WIN32
static void on_signal(int number, siginfo_t *info, void *context) {
  sender = info->si_pid;
  handled++; // @handler
}

static void signals(void) {
  struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO};
  sigaction(SIGUSR1, &action, NULL);
  raise(SIGUSR1); // @raise
  printf("handled %d from %s\n", handled, sender == getpid() ? "itself" : "another");
  fflush(stdout);
  *(volatile int *)16 = 1; // @fault
}

static void timer(void) {
  struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO};
  sigaction(SIGALRM, &action, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL);
  for (int round = 0; round < 100; round++) total = add(total, 1);
  while (!handled) {}
  printf("total %ld\n", total);
}

static void children(char *self) {
  int forked, spawned;
  if (fork() == 0) _exit(add(3, 4));
  wait(&forked);
  if (vfork() == 0) _exit(add(4, 4));
  wait(&spawned);
  printf("children %d %d\n", WEXITSTATUS(forked), WEXITSTATUS(spawned));
  fflush(stdout);
  add(5, 4);
  execl(self, self, "values", NULL);
}

static void release(int number) { is_released = 1; }
#endif

static void spin(void) {
#ifndef _WIN32
  signal(SIGUSR2, release);
#endif
  puts("ready");
  fflush(stdout);
  while (!is_released) total = add(total, 1), usleep(1000);
  puts("released");
}

int main(int argc, char **argv) {
  if (!strcmp(argv[1], "values")) values(); // @main
  if (!strcmp(argv[1], "threads")) threads();
#ifndef _WIN32
  if (!strcmp(argv[1], "signals")) signals();
  if (!strcmp(argv[1], "timer")) timer();
  if (!strcmp(argv[1], "children")) children(argv[0]);
#endif
  if (!strcmp(argv[1], "spin")) spin();
  return 3;
}
