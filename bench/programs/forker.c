// Touches 1 GB, and times a bare fork of itself.
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define SIZE (1L << 30)

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

void ready(void) {}

int main(void) {
  char *memory = mmap(0, SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  // Whatever the system's default, so that the figure means the same everywhere.
  madvise(memory, SIZE, MADV_NOHUGEPAGE);
  memset(memory, 1, SIZE);
  ready();
  double start = now();
  pid_t child = fork();
  if (child == 0) pause();
  double seconds = now() - start;
  kill(child, SIGKILL);
  waitpid(child, 0, 0);
  printf("%f\n", seconds);
}
