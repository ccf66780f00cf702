// One scenario for each way in which a debugger can harm a program. The first argument names it.
#define _GNU_SOURCE
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

extern char **environ;
static char *self;
static atomic_long signals, failures;
volatile int done;
__thread long own;

long mix(long state, long i) {
  return (state * 31 + i) % 1000003; // @mix
}

void landmark(void) {}

static void count_signal(int number) { signals++; }

static void in_threads(int count, void *(*body)(void *)) {
  pthread_t threads[16];
  for (long i = 0; i < count; i++) pthread_create(&threads[i], 0, body, (void *)i);
  for (int i = 0; i < count; i++) pthread_join(threads[i], 0);
}

// Queued signals do not merge, so the number sent must be the number handled.
static void *send_signals(void *sent) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, 0);
  for (; !done; usleep(1000)) *(long *)sent += sigqueue(getpid(), SIGRTMIN + 2, (union sigval){0}) == 0;
  return 0;
}

static void timer(void) {
  long state = 1, sent = 0;
  pthread_t sender;
  signal(SIGALRM, SIG_IGN);
  signal(SIGRTMIN + 2, count_signal);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, 0);
  pthread_create(&sender, 0, send_signals, &sent);
  for (long i = 0; i < 3000; i++) state = mix(state, i);
  done = 1;
  pthread_join(sender, 0);
  printf("state %ld, lost %ld\n", state, sent - signals);
}

extern char faulting_load[];
static void on_fault(int number, siginfo_t *info, void *raw) {
  greg_t *pc = &((ucontext_t *)raw)->uc_mcontext.gregs[REG_RIP];
  printf("offset %ld, address %p\n", (char *)*pc - faulting_load, info->si_addr);
  *pc += 2;
}

static void fault(void) {
  sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO}, 0);
  __asm__ volatile(".globl faulting_load\nfaulting_load: movl (%%rax), %%ecx" : : "a"(16L) : "rcx");
}

// Each round must give the same sum, however many rounds there are.
static void *spin(void *index) {
  char name[16];
  sprintf(name, "spinner-%ld", own = (long)index);
  pthread_setname_np(pthread_self(), name);
  do {
    long state = 1, plain = 1;
    for (long i = 0; i < 50; i++) state = mix(state, i), plain = (plain * 31 + i) % 1000003;
    failures += state != plain;
    usleep(200);
  } while (!done);
  return 0;
}

static void crowd(void) {
  signal(SIGTRAP, count_signal);
  signal(SIGCONT, count_signal);
  puts("ready");
  in_threads(16, spin);
  printf("failures %ld, signals %ld\n", failures, signals);
}

static void *leave(void *unused) {
  pthread_exit(0); // @leave
}

static void *outlive(void *main_thread) {
  pthread_join((pthread_t)main_thread, 0);
  landmark();
  exit(7);
}

static void *replace(void *unused) {
  execl(getenv("NEXT_PROGRAM"), "next", (char *)0);
  return 0;
}

static void *spawn(void *unused) {
  int status;
  pid_t child = vfork(); // @spawn
  if (child == 0) _exit(mix(0, 0));
  failures += waitpid(child, &status, 0) < 0 || status != 0;
  posix_spawn(&child, "/bin/true", 0, 0, (char *[]){"true", 0}, environ);
  failures += waitpid(child, &status, 0) < 0 || status != 0;
  failures += system("exit 0") != 0;
  return 0;
}

static void *wait_then_arrive(void *unused) {
  while (!done) usleep(100);
  landmark();
  done = 2;
  return 0;
}

static void overtaken(void) {
  pthread_t other;
  pthread_create(&other, 0, wait_then_arrive, 0);
  done = 1, pthread_join(other, 0); // @overtaken
  puts("joined");                   // @joined
}

static void *preempted(void *unused) {
  for (int i = 0; i < 200; i++) raise(SIGURG);
  return 0;
}

// Preempts as Go does: the handler makes the thread call a function, which returns to where it was.
void yield_point(void), counted(void);
__asm__(".text\nyield_point: ret\n.globl counted\n.type counted, @function\ncounted: imul %rax, %rax\n ret\n.size counted, .-counted");

static void preempt(int number, siginfo_t *info, void *raw) {
  greg_t *registers = ((ucontext_t *)raw)->uc_mcontext.gregs;
  if (registers[REG_RIP] != (greg_t)counted) return;
  *(greg_t *)(registers[REG_RSP] -= 8) = registers[REG_RIP];
  registers[REG_RIP] = (greg_t)yield_point;
}

static void preemption(void) {
  sigaction(SIGALRM, &(struct sigaction){.sa_sigaction = preempt, .sa_flags = SA_SIGINFO}, 0);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, 0);
  for (int i = 0; i < 3000; i++) counted();
}

static void forks(void) {
  int status;
  if (fork() == 0) exit(mix(0, 5));
  wait(&status);
  printf("child status %#x\n", status);
  if (fork() == 0) execl(self, self, "crash", (char *)0);
  wait(&status);
  printf("second status %#x\n", status & 0x7f);
  landmark();
}

// Sleeps in the kernel with a pattern in a vector register, which a system call preserves.
static void sleeper(void) {
  unsigned char before[32], after[32];
  char byte = 0;
  long result;
  for (int i = 0; i < 32; i++) before[i] = 7 * i + 1;
  puts("ready");
  __asm__ volatile("vmovdqu %2, %%ymm5\n syscall\n vmovdqu %%ymm5, %1"
                   : "=a"(result), "=m"(after)
                   : "m"(before), "a"(0L), "D"(0L), "S"(&byte), "d"(1L)
                   : "rcx", "r11", "xmm5", "memory");
  printf("read %ld '%c', pattern %s\n", result, byte, memcmp(before, after, 32) ? "lost" : "kept");
}

void wipe_vectors(void) { __asm__ volatile("vzeroall"); }

static void *write_all(void *slots) {
  for (int i = 0; i < 5; i++) *((long **)slots)[i] += 100;
  return 0;
}

static void locals(void) {
  long a = 1, b = 2, c = 3, d = 4, e = 5;
  long *slots[] = {&a, &b, &c, &d, &e};
  pthread_t later;
  write_all(slots); // @locals
  pthread_create(&later, 0, write_all, slots);
  pthread_join(later, 0);
  printf("sum %ld\n", a + b + c + d + e);
}

int main(int argc, char **argv) {
  pthread_t thread;
  self = argv[0];
  setvbuf(stdout, 0, _IONBF, 0);
#define SCENARIO(name) if (strcmp(argv[1], name) == 0)
  SCENARIO("timer") timer();
  SCENARIO("fault") fault();
  SCENARIO("crowd") crowd();
  SCENARIO("leave") in_threads(1, leave), landmark();
  SCENARIO("orphan") pthread_create(&thread, 0, outlive, (void *)pthread_self()), pthread_exit(0);
  SCENARIO("exec") pthread_create(&thread, 0, replace, 0), pause();
  SCENARIO("spawn") in_threads(8, spawn), landmark(), printf("failures %ld\n", failures);
  SCENARIO("overtaken") overtaken();
  SCENARIO("urgent") signal(SIGURG, count_signal), in_threads(2, preempted), printf("signals %ld\n", signals);
  SCENARIO("preemption") preemption();
  SCENARIO("forks") forks();
  SCENARIO("crash") *(volatile int *)8 = 1;
  SCENARIO("sleeper") sleeper();
  SCENARIO("locals") locals(), landmark();
  SCENARIO("traps") { signal(SIGUSR1, count_signal); __asm__ volatile("int3"); raise(SIGTRAP); raise(SIGUSR1); printf("signals %ld\n", signals); }
  return 0;
}
