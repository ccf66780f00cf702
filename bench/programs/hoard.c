// 200 threads, each a few calls deep, beside as many megabytes of filled memory as the argument says.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { THREADS = 200 };
static pthread_barrier_t ready;
char *hoard;

static long descend(long id, int depth) {
  if (depth > 0) return descend(id, depth - 1) + 1;
  pthread_barrier_wait(&ready);
  for (;;) pause();
}

static void *work(void *id) {
  return (void *)descend((long)id, 5 + (long)id % 20);
}

int main(int argc, char **argv) {
  size_t size = strtoul(argv[1], NULL, 10) << 20;
  if (!(hoard = malloc(size))) return 1;
  memset(hoard, 0xab, size);
  pthread_attr_t small;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 64 << 10);
  pthread_barrier_init(&ready, NULL, THREADS);
  pthread_t thread;
  for (long id = 1; id < THREADS; id++) pthread_create(&thread, &small, work, (void *)id);
  pthread_barrier_wait(&ready);
  puts("ready");
  fflush(stdout);
  for (;;) pause();
}
