#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static pthread_barrier_t started;

static void *doze(void *index) {
  pthread_barrier_wait(&started);
  for (;;) pause();
}

int main(int argc, char **argv) {
  long count = argc > 1 ? atol(argv[1]) : 1000;
  pthread_t thread;
  pthread_barrier_init(&started, 0, count + 1);
  for (long i = 0; i < count; i++)
    if (pthread_create(&thread, 0, doze, (void *)i) != 0) return 1;
  pthread_barrier_wait(&started);
  usleep(300000);
  puts("ready");
  fflush(stdout);
  for (;;) pause();
}
