#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

enum { THREADS = 1000 };
static pthread_barrier_t started;

static void *doze(void *index) {
  pthread_barrier_wait(&started);
  for (;;) pause();
}

int main(void) {
  pthread_t thread;
  pthread_barrier_init(&started, 0, THREADS + 1);
  for (long i = 0; i < THREADS; i++) pthread_create(&thread, 0, doze, (void *)i);
  pthread_barrier_wait(&started);
  usleep(300000);
  puts("ready");
  fflush(stdout);
  for (;;) pause();
}
