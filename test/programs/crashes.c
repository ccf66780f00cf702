// Dies in the way that its first argument names. The second is how deep it recurses first.
#include <assert.h>
#include <glob.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

struct account {
  long id;
  long balance;
};

static volatile int zero;

static void *idle(void *unused) {
  for (;;) pause();
}

/** The threads that are inside pause, so that all have the same stack in a dump. */
static int sleepers(void) {
  glob_t calls;
  int count = 0;
  glob("/proc/self/task/*/syscall", 0, NULL, &calls);
  for (size_t i = 0; i < calls.gl_pathc; i++) {
    FILE *file = fopen(calls.gl_pathv[i], "r");
    int number;
    count += fscanf(file, "%d", &number) == 1 && number == SYS_pause;
    fclose(file);
  }
  globfree(&calls);
  return count;
}

static void deposit(struct account *account, long amount) {
  long doubled = 2 * amount;
  account->balance = doubled; // @null
}

static int pong(int depth);
static int ping(int depth) { return pong(depth + 1) + 1; }
static int pong(int depth) { return ping(depth + 1) + 1; }
static void *overflow(void *unused) { return (void *)(long)ping(0); }

static void smash(int length) {
  char name[8];
  memset(name, 'A', length);
}

static void give_up(int signal) { abort(); }

static void pass_on(int number) {
  signal(number, SIG_DFL);
  raise(number);
}

static void die(const char *how, int depth) {
  pthread_t thread;
  if (depth > 0) return die(how, depth - 1);
  if (!strcmp(how, "handled")) signal(SIGSEGV, give_up);
  if (!strcmp(how, "passed-on")) signal(SIGSEGV, pass_on);
  if (!strcmp(how, "sent")) raise(SIGSEGV); // @sent
  if (!strcmp(how, "null") || !strcmp(how, "handled") || !strcmp(how, "passed-on")) deposit(NULL, 21);
  if (!strcmp(how, "call")) ((void (*)(void))(long)zero)(); // @call
  if (!strcmp(how, "constant")) *(char *)"text" = 0; // @constant
  if (!strcmp(how, "divide")) zero = depth / zero; // @divide
  if (!strcmp(how, "assert")) assert(depth > 0 && "too shallow"); // @assert
  if (!strcmp(how, "abort")) abort(); // @abort
  if (!strcmp(how, "smash")) smash(64);
  if (!strcmp(how, "overflow")) overflow(NULL);
  if (!strcmp(how, "thread-overflow")) {
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 1 << 17);
    pthread_create(&thread, &small, overflow, NULL);
    pthread_join(thread, NULL);
  }
  if (!strcmp(how, "free")) {
    void *volatile block = malloc(24);
    free(block);
    free(block); // @free
  }
}

int main(int argc, char **argv) {
  pthread_t thread;
  pthread_attr_t small;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 1 << 16);
  for (int i = 0; i < 3; i++) pthread_create(&thread, &small, idle, NULL);
  while (sleepers() < 3) usleep(1000);
  fprintf(stderr, "pid %d\n", getpid());
  die(argv[1], argc > 2 ? atoi(argv[2]) : 0);
}
