// Programs to go back in. The first argument chooses one.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

long total;
long *cell;
char *late;
// On pages of its own, so that a guard on it does not slow the loop.
int table[4096] __attribute__((aligned(4096)));

long add(long amount) {
  total += amount; // @add
  return total;
}

static void count(void) {
  long local = 0;
  cell = calloc(1, sizeof *cell);
  printf("begun\n"); // @begun
  for (long round = 1; round <= 20000; round++) add(round);
  *cell = total; // @counted
  table[2000] = 7;
  local = 5;
  late = sbrk(1 << 20) + (1 << 19);
  *late = 9;
  printf("total %ld\n", total); // @printed
}

static void copy(const char *from, const char *to) {
  int in = open(from, O_RDONLY), out = open(to, O_WRONLY | O_CREAT, 0600);
  char text[5] = "";
  for (int turn = 0; read(in, text, 4) == 4; turn++) {
    write(out, text, 4); // @copy
    printf("%s\n", text);
  }
}

static volatile int child_signals;
static void on_child(int signal) { child_signals++; }

// Reports all that a fork behind its back might disturb.
static void observe(void) {
  static char room[1 << 16];
  stack_t stack = {.ss_sp = room, .ss_size = sizeof room};
  sigset_t mask;
  long before[2] = {0x1122334455667788, -3}, after[2];
  signal(SIGCHLD, on_child);
  sigaltstack(&stack, 0);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  sigemptyset(&mask);
  sigaddset(&mask, SIGUSR2);
  sigprocmask(SIG_SETMASK, &mask, 0);
  printf("ready\n");
  errno = EDOM;
  struct timespec nap = {0, 400000000};
  long result = 35; // nanosleep
  asm volatile("movdqu %2, %%xmm9; syscall; movdqu %%xmm9, %1"
               : "+a"(result), "=m"(after)
               : "m"(before), "D"(&nap), "S"(0)
               : "rcx", "r11", "xmm9", "memory");
  int error = errno; // @woken
  int waited = waitpid(-1, 0, WNOHANG | __WALL);
  sigprocmask(SIG_SETMASK, 0, &mask);
  sigaltstack(0, &stack);
  printf("slept %ld errno %d vector %d wait %d signals %d mask %lx stack %d\n", result, error,
         memcmp(before, after, sizeof after), waited, child_signals, *(long *)&mask, stack.ss_sp == room);
}

static void hoard(const char *path) {
  int ends[2];
  sigset_t mask;
  sigemptyset(&mask);
  sigaddset(&mask, SIGUSR1);
  sigprocmask(SIG_BLOCK, &mask, 0);
  raise(SIGUSR1);
  alarm(1000);
  if (fork() == 0) _exit(0);
  // The child stays, and its SIGCHLD is over before the checkpoint.
  waitid(P_ALL, 0, &(siginfo_t){0}, WEXITED | WNOWAIT);
  pipe(ends);
  lockf(open(path, O_RDWR | O_CREAT, 0600), F_LOCK, 0);
  epoll_create1(0);
  mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  char *pages = mmap(0, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  memset(pages, 1, 8192);
  madvise(pages, 4096, MADV_DONTFORK);
  madvise(pages + 4096, 4096, MADV_WIPEONFORK);
  printf("pipe %d %d\n", ends[0], ends[1]);
}

static void on_user(int signal) { printf("handled\n"); }
static void *idle(void *unused) { pause(); }

static void echo(void) {
  char line[100];
  printf("ready\n"); // @echo
  while (fgets(line, sizeof line, stdin)) printf("got %ld %s", ++total, line);
}

int main(int argc, char **argv) {
  const char *mode = argc > 1 ? argv[1] : "count";
  pthread_t thread;
  setvbuf(stdout, 0, _IONBF, 0);
  if (!strcmp(mode, "count") || !strcmp(mode, "crash")) count(); // @start
  if (!strcmp(mode, "crash")) *(volatile int *)0 = 1;
  if (!strcmp(mode, "copy")) copy(argv[2], argv[3]);
  if (!strcmp(mode, "observe")) observe();
  if (!strcmp(mode, "hoard")) hoard(argv[2]);
  if (!strcmp(mode, "echo")) echo();
  if (!strcmp(mode, "signal")) signal(SIGUSR1, on_user), raise(SIGUSR1);
  if (!strcmp(mode, "threads")) pthread_create(&thread, 0, idle, 0);
  if (!strcmp(mode, "seccomp")) {
    // A filter of one instruction, which allows everything.
    struct { unsigned short code; unsigned char yes, no; unsigned value; } allow = {6, 0, 0, SECCOMP_RET_ALLOW};
    struct { unsigned short length; void *filter; } program = {1, &allow};
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
  }
  return 0; // @end
}
