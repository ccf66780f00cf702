// Does all that a recording must follow. The first argument chooses a part; for `mixture`, the second is a seed.
#define _GNU_SOURCE
#include <fcntl.h>
#include <immintrin.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

static unsigned long state;
static char pool[20000], signal_stack[32768];
static int channel[2];
static volatile int ticks;
long counter, handled;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static jmp_buf landing;

static unsigned long pick(unsigned long below) {
  state = state * 6364136223846793005 + 1442695040888963407;
  return (state >> 33) % below;
}

static void on_signal(int number) {
  handled += number; // @handler
}

static void on_tick(int number) { ticks++; }

static void *worker(void *size) {
  char *block = malloc((long)size);
  long got = read(channel[0], block, (long)size);
  pthread_mutex_lock(&lock);
  counter += got + block[0]; // @worker
  pthread_mutex_unlock(&lock);
  free(block);
  return NULL;
}

static void threads(void) {
  pthread_attr_t small;
  pthread_t started[2];
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 1 << 15);
  for (int index = 0; index < 2; index++) pthread_create(&started[index], &small, worker, (void *)8);
  write(channel[1], "abcdefghijklmnop", 16);
  for (int index = 0; index < 2; index++) pthread_join(started[index], NULL);
}

__attribute__((target("avx512f,avx512bw"))) static void wide(void) {
  __m512i indexes = _mm512_set_epi32(900, 7, 333, 41, 5, 1200, 64, 99, 2048, 3, 77, 1500, 12, 600, 18, 256);
  _mm512_mask_i32scatter_epi32(pool, pick(65536), indexes, _mm512_set1_epi32(pick(1000)), 4);
  _mm512_mask_storeu_epi8(pool + pick(9000), state, _mm512_set1_epi8(pick(200)));
}

static void act(int action) {
  char *block;
  int file;
  sigset_t all, former;
  switch (action) {
  case 0: memcpy(pool + pick(100), pool + 10000 + pick(100), pick(9000)); break;
  case 1: printf("%s %.3f %lu\n", "picked", pick(1000) / 7.0, pick(99)); fflush(stdout); break;
  case 2: block = malloc(200000), memset(block + pick(5000), 1 + pick(99), 9000), block = realloc(block, 400000), free(block); break;
  case 3: file = open("/dev/urandom", O_RDONLY), read(file, pool + 10000, 9000), close(file); break;
  case 4: raise(SIGUSR1), printf("handled %ld\n", handled); break;
  case 5: raise(SIGUSR2), printf("handled %ld\n", handled); break;
  case 6: threads(); break;
  case 7: if (__builtin_cpu_supports("avx512bw")) wide(); break;
  case 8: asm volatile("btsq %1, %0" : "+m"(*(long *)pool) : "r"(pick(100000)) : "memory"); break;
  case 9: block = sbrk(20000), memset(block, 7, 20000), sbrk(-20000); break;
  case 11:
    signal(SIGALRM, on_tick), ticks = 0;
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 20000}, {0, 1000}}, NULL);
    while (ticks < 3) counter += ticks / 3.0;
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    break;
  case 12:
    sigfillset(&all), sigprocmask(SIG_BLOCK, &all, &former);
    raise(SIGUSR1), raise(SIGUSR2), sigprocmask(SIG_SETMASK, &former, NULL), printf("handled %ld\n", handled);
    break;
  case 10:
    block = mmap(NULL, 12288, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    block[5000] = 1, madvise(block, 8192, MADV_DONTNEED), block[9000] = 2, munmap(block, 12288);
  }
}

static void mixture(void) {
  int first = pick(13);
  for (int round = 0; round < 13; round++) act((first + 4 * round) % 13);
}

static int twice(int value) {
  int doubled = 2 * value; // @twice
  return doubled; // @doubled
} // @twice-end

static int descend(int depth) {
  if (depth == 0) return 0;
  return 1 + descend(depth - 1); // @descend
}

static void escape(void) { longjmp(landing, 1); }

static void lines(void) {
  int value = 3; // @first
  value = twice(value); // @call
  puts("once"), fflush(stdout); // @print
  for (int round = 1; round <= 3; round++) // @for
    counter += round; // @add
  value += descend(4); // @deep
  raise(SIGUSR1); // @raise
  if (!setjmp(landing)) // @setjmp
    escape(); // @escape
  printf("value %d, counter %ld\n", value, counter); // @last
}

static void unknown(char *self) {
  counter = 1;
  syscall(SYS_io_setup, 0, pool);
  counter = 2; // @known
  if (fork() == 0) _exit(twice(4));
  int status;
  wait(&status);
  printf("child %d, shell %d\n", WEXITSTATUS(status), WEXITSTATUS(system("exit 5")));
  fflush(stdout); // @children
  execl(self, self, "lines", NULL);
}

static void spin(void) {
  signal(SIGALRM, on_signal);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 2000}, {0, 2000}}, NULL);
  while (counter >= 0) counter = twice(counter % 1000) / 2 + 1;
}

int main(int argc, char **argv) {
  sigaltstack(&(stack_t){signal_stack, 0, sizeof signal_stack}, NULL);
  sigaction(SIGUSR2, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_ONSTACK}, NULL);
  signal(SIGUSR1, on_signal);
  pipe(channel);
  state = argc > 2 ? atol(argv[2]) : 0;
  if (!strcmp(argv[1], "mixture")) mixture(); // @begin
  if (!strcmp(argv[1], "lines")) lines();
  if (!strcmp(argv[1], "threads")) threads();
  if (!strcmp(argv[1], "unknown")) unknown(argv[0]);
  if (!strcmp(argv[1], "spin")) spin();
  return 0; // @end
}
