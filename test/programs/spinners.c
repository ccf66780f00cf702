// Two threads that count for ever. It ends politely on SIGTERM.
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

volatile long counts[2];

static void leave(int number) { _exit(5); }

static void *count(void *index) {
  for (;;) {
    counts[(long)index]++; // @count
    usleep(100); // @sleep
  }
}

int main(void) {
  pthread_t other;
  signal(SIGTERM, leave);
  pthread_create(&other, NULL, count, (void *)1);
  puts("ready");
  fflush(stdout);
  count(0);
}
