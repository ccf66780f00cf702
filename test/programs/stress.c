// Threads, children and signals all feed one checksum, which does not depend on timing.
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

atomic_long handled, checksum;
long cells[4][64];

long mix(long state, long i) {
  long next = state * 31 + i;
  return next % 1000003;
}

void on_signal(int number) { handled += mix(0, 1); }

long from_child(long seed) {
  int status;
  pid_t child = fork();
  if (child == 0) _exit(mix(seed, 3) & 0x7f);
  return waitpid(child, &status, 0) == child ? status : -1;
}

void *work(void *index) {
  long state = (long)index;
  for (long i = 0; i < 300; i++) {
    state = mix(state, i);
    cells[(long)index][i % 64] += state;
    if (i % 10 == 0) raise(SIGALRM);
    if (i % 50 == 0) state += from_child(state);
    usleep(50);
  }
  for (int i = 0; i < 64; i++) checksum += cells[(long)index][i];
  return 0;
}

int main(void) {
  pthread_t threads[4];
  signal(SIGALRM, on_signal);
  // gdbserver pauses a program by sending this to its children too.
  signal(SIGINT, SIG_IGN);
  for (long i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, (void *)i);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
  printf("checksum %ld, signals %ld\n", checksum, handled);
  return 0;
}
