// Code that would notice a jump patched over it. The first argument chooses what it does, the second how often.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

long rounds, total, strays;
volatile int done;
double ratio = 0.1;
long *wild = (long *)0x7000000000;

// Its first instructions are so short that a jump covers several, and the later ones use the flags of the first.
__attribute__((noinline)) long twist(long n) {
  __asm__ volatile("add %0, %0; adc $1, %0; rol %0" : "+r"(n)); // @twist
  return n;
}

static void *spin(void *unused) {
  long sum = 0;
  for (long n = 0; n < rounds && !done; n++) sum += twist(n) - 4 * n - 2;
  __sync_fetch_and_add(&total, sum);
  return 0;
}

static void in_threads(void *(*work)(void *)) {
  pthread_t threads[3];
  for (int at = 0; at < 3; at++) pthread_create(&threads[at], 0, work, 0);
  for (int at = 0; at < 3; at++) pthread_join(threads[at], 0);
}

static void on_signal(int signal, void (*handler)(int, siginfo_t *, void *)) {
  sigaction(signal, &(struct sigaction){.sa_sigaction = handler, .sa_flags = SA_SIGINFO | SA_RESTART}, 0);
  if (signal == SIGALRM) setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, 0);
}

static void count_strays(int signal, siginfo_t *info, void *context) {
  Dl_info place;
  if (!dladdr((void *)((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP], &place)) strays++;
}

struct state {
  long general[3], flags, zone[16], vectors[8], mxcsr;
};

// Loads a state, passes a site, and stores what it then finds.
__attribute__((noinline)) void carry(const struct state *in, struct state *out) {
  __asm__ volatile("push 24(%0); popf; ldmxcsr 224(%0); vmovdqu 160(%0), %%ymm0; vmovdqu 192(%0), %%ymm1\n"
                   ".irp at,0,8,56,112,120; mov 32+\\at(%0), %%rax; mov %%rax, -128+\\at(%%rsp); .endr\n"
                   "mov (%0), %%rax; mov 8(%0), %%rcx; mov 16(%0), %%rdx" ::"D"(in)
                   : "rax", "rcx", "rdx", "memory");
  __asm__ volatile("mov %%rax, (%0); mov %%rcx, 8(%0); mov %%rdx, 16(%0)" ::"S"(out) : "memory"); // @carry
  __asm__ volatile(".irp at,0,8,56,112,120; mov -128+\\at(%%rsp), %%rax; mov %%rax, 32+\\at(%0); .endr\n"
                   "pushf; pop 24(%0); cld; stmxcsr 224(%0); vmovdqu %%ymm0, 160(%0); vmovdqu %%ymm1, 192(%0)" ::"S"(out)
                   : "rax", "memory");
}

static void carry_all(void) {
  struct state in = {0}, out = {0};
  for (unsigned long n = 0, seed = 1; n < rounds && !done; n++) {
    seed = seed * 6364136223846793005UL + 1;
    for (int at = 0; at < 3; at++) in.general[at] = seed >> at;
    for (int at = 0; at < 8; at++) in.vectors[at] = seed << at;
    in.zone[0] = in.zone[1] = in.zone[7] = in.zone[14] = in.zone[15] = ~seed;
    in.flags = 0x202 | (seed >> 40 & 0xcd5);
    // Any rounding, and perhaps a signal for a result that is not exact.
    in.mxcsr = 0xf80 | (seed >> 20 & 0x7000);
    carry(&in, &out);
    total += memcmp(&in, &out, sizeof in) != 0;
  }
}

// Two tasks in one thread, which a signal's handler switches between.
static ucontext_t tasks[2];
static int current, finished;
static void switch_tasks(int signal, siginfo_t *info, void *context) {
  current ^= 1;
  swapcontext(&tasks[!current], &tasks[current]);
}
static void task(void) {
  sigsetmask(0);
  spin(0);
  for (__sync_fetch_and_add(&finished, 1); finished < 2 || current;) pause();
}
static void run_tasks(void) {
  getcontext(&tasks[1]);
  tasks[1].uc_stack = (stack_t){.ss_sp = malloc(1 << 16), .ss_size = 1 << 16};
  sigfillset(&tasks[1].uc_sigmask);
  makecontext(&tasks[1], task, 0);
  on_signal(SIGALRM, switch_tasks);
  task();
  sigblock(~0);
}

// The second of the instructions under the jump faults, and its handler calls the same function.
static long *page;
extern const char second_instruction[];
__attribute__((noinline, noclone)) long fetch(long *from) {
  __asm__ volatile("nop; second_instruction: mov (%0), %0; nop" : "+r"(from)); // @fetch
  return (long)from;
}
static void mend(int signal, siginfo_t *info, void *context) {
  strays += ((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP] != (long)second_instruction;
  mprotect(page, 4096, PROT_READ);
  for (int n = 0; n < 20; n++) fetch(page);
}
static void fault_often(void) {
  page = mmap(0, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  on_signal(SIGSEGV, mend);
  for (long n = 0; n < rounds; n++) {
    if (n % 1000 == 999) mprotect(page, 4096, PROT_NONE);
    total += fetch(page);
  }
}

static void make_children(char *self) {
  for (int kind = 0; kind < 3; kind++) {
    spin(0);
    int status, child = kind == 1 ? vfork() : fork();
    if (child == 0) {
      spin(0);
      if (kind == 2) execl(self, self, "spin", "0", 0);
      _exit(0);
    }
    waitpid(child, &status, 0);
    total += status;
  }
  execl(self, self, "spin", total ? "0" : "1000", 0);
}

// Each of these has a site that a jump must not cover.
__attribute__((noinline)) long hazards(long n) {
  __asm__ volatile("nop" : "+r"(n));
  __asm__ volatile("nop; 1: dec %%rax; test $3, %%al; jnz 1b" ::: "rax"); // @loop
  __asm__ volatile("lea 9f(%%rip), %%rdx; mov %0, %%rax; and $1, %%eax; movslq (%%rdx,%%rax,4), %%rax; add %%rdx, %%rax; jmp *%%rax\n"
                   ".pushsection .rodata; 9: .long 7f - 9b, 8f - 9b; .popsection; 7:" ::"r"(n) : "rax", "rdx");
  __asm__ volatile("inc %%rax; 8: inc %%rax; inc %%rax" ::: "rax"); // @table
  __asm__ volatile("mov $39, %%eax" ::: "rax");
  __asm__ volatile("nop; syscall; nop; nop" ::: "rax", "rcx", "r11"); // @syscall
  __asm__ volatile("lea labs@plt(%%rip), %%rax" ::: "rax");
  __asm__ volatile("call *%%rax; nop; nop; nop" ::: "rax", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11"); // @call
  return n;
}

static void load_often(const char *path) {
  for (int round = 0; round < 3; round++) {
    void *plugin = dlopen(path, RTLD_NOW);
    int (*add)(int) = dlsym(plugin, "plugin_add");
    for (int n = 0; n < rounds; n++) total += add(n) - n - 1;
    dlclose(plugin);
  }
}

int main(int argc, char **argv) {
  const char *mode = argv[1];
  rounds = atol(argv[2]);
  puts("ready");
  fflush(stdout);
  if (strchr(mode, '+')) on_signal(SIGALRM, count_strays);
  if (strstr(mode, "spin")) spin(0);
  if (strstr(mode, "threads")) in_threads(spin);
  if (strstr(mode, "carry")) carry_all();
  if (strstr(mode, "tasks")) run_tasks();
  if (strstr(mode, "faults")) fault_often();
  if (strstr(mode, "children")) make_children(argv[0]);
  if (strstr(mode, "plugin")) load_often(argv[3]);
  for (long n = 0; n < rounds && strstr(mode, "hazards"); n++) total += hazards(n);
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  printf("total %ld, strays %ld\n", total, strays); // @end
  fprintf(stderr, "%ld", usage.ru_nvcsw);
}

// Its table for exceptions has a landing pad at its second instruction.
__asm__(".text; .type padded, @function; padded: .cfi_startproc; .cfi_lsda 0x1b, 9f\n"
        "nop; 1: nop; nop; nop; nop; ret; .cfi_endproc; .size padded, . - padded\n"
        ".pushsection .gcc_except_table, \"a\"; 9: .byte 0xff, 0xff, 1, 4, 0, 1, 1b - padded, 0; .popsection");
