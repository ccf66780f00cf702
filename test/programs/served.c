// What the agent is tried on. The first argument chooses a scene, and each prints what it has seen.
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/personality.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum { WORKERS = 4, ROUNDS = 25 };

long total, watched, *nowhere;
__thread long own = 7;
volatile sig_atomic_t handled, sent_value, finished;

long add(long amount) {
  return __atomic_add_fetch(&total, amount, __ATOMIC_SEQ_CST); // @add
}

double scale(double value, int factor) { return value * factor; }

static void note(int number, siginfo_t *info, void *context) {
  handled++;
  sent_value = info->si_value.sival_int;
}

static void finish(int number) { finished = 1; }

static void handle(int number) {
  struct sigaction action = {.sa_sigaction = note, .sa_flags = SA_SIGINFO | SA_RESTART};
  sigaction(number, &action, NULL);
}

static void count(void) {
  for (long i = 1; i <= 10; i++) {
    add(i); // @call
    if (i % 5 == 0) watched = total; // @store
  }
  printf("watched %ld\n", watched); // @counted
}

static void *work(void *number) {
  own = (long)number;
  pthread_setname_np(pthread_self(), "a<b&\xff");
  for (long i = 0; i < ROUNDS; i++) add(i);
  return NULL; // @worked
}

static void threads(void) {
  pthread_t workers[WORKERS];
  for (long i = 0; i < WORKERS; i++) pthread_create(&workers[i], NULL, work, (void *)i);
  for (long i = 0; i < WORKERS; i++) pthread_join(workers[i], NULL);
  printf("calls %d\n", WORKERS * ROUNDS);
}

static void signals(void) {
  handle(SIGUSR1);
  handle(SIGUSR2);
  raise(SIGUSR2);
  sigqueue(getpid(), SIGUSR1, (union sigval){.sival_int = 41});
  printf("handled %d value %d\n", handled, sent_value);
}

static void timed(void) {
  handle(SIGALRM);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL);
  threads();
}

static int share(void *unused) { return add(0) * 0 + 5; }

static void family(char *self) {
  static char stack[1 << 16];
  int forked, vforked, cloned;
  if (fork() == 0) _exit(add(3)); // @fork
  wait(&forked);
  if (vfork() == 0) {
    add(0);
    execl(self, self, "leaf", NULL);
  }
  wait(&vforked);
  clone(share, stack + sizeof stack, CLONE_VM | SIGCHLD, NULL);
  wait(&cloned);
  printf("children %#x %#x %#x\n", forked, vforked, cloned);
  add(100);
}

static void *replace(void *self) { execl(self, self, "count", NULL); }

static void *spin(void *calls) {
  for (; !finished; ++*(long *)calls) add(1);
  return NULL;
}

// Runs until SIGTERM, with SIGINT blocked.
static void endless(void) {
  long calls[2] = {0};
  pthread_t other;
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGINT);
  sigprocmask(SIG_BLOCK, &set, NULL);
  signal(SIGTERM, finish);
  pthread_create(&other, NULL, spin, &calls[1]);
  printf("ready %d\n", getpid());
  spin(&calls[0]);
  pthread_join(other, NULL);
  sigpending(&set);
  printf("lost %ld, interrupted %d\n", calls[0] + calls[1] - total, sigismember(&set, SIGINT));
}

static void describe(char **args) {
  for (; *args; args++) {
    printf("arg [");
    for (unsigned char *at = (unsigned char *)*args; *at; at++) printf("%02x", *at);
    puts("]");
  }
  printf("in %s, set %s, unset %s\n", getcwd(NULL, 0), getenv("SET") ?: "-", getenv("UNSET") ?: "-");
  printf("input %d, fixed %d\n", getchar(), (personality(0xffffffff) & ADDR_NO_RANDOMIZE) != 0);
}

int main(int argc, char **argv) {
  pthread_t other;
  char *scene = argv[1];
  setvbuf(stdout, NULL, _IOLBF, 0);
  if (!strcmp(scene, "leaf")) return 4;
  if (!strcmp(scene, "count")) count();
  if (!strcmp(scene, "threads")) threads();
  if (!strcmp(scene, "timed")) timed();
  if (!strcmp(scene, "signals")) signals();
  if (!strcmp(scene, "family")) family(argv[0]);
  if (!strcmp(scene, "endless")) endless();
  if (!strcmp(scene, "describe")) describe(argv + 2);
  if (!strcmp(scene, "trap")) __asm__ volatile("int3");
  if (!strcmp(scene, "exec") && !pthread_create(&other, NULL, replace, argv[0])) pause();
  printf("total %ld\n", total);
  return 0;
}
