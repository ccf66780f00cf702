// Takes some branches and not others, in threads, in a child and in a library that comes and goes.
#include <dlfcn.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static jmp_buf escape;
static pthread_barrier_t start;

static inline __attribute__((always_inline)) int clamp(int n) {
  if (n > 1000) {
    puts("high"); // @high
    return 1000;
  }
  if (n < -1000) {
    printf("low %d\n", n); // @low
    return -1000;
  }
  return n;
}

__attribute__((noinline)) int classify(int n) {
  int score = 0;
  switch (n % 8) { // @switch
  case 0:
    score += 3;
  case 1:
    score += 5;
    break;
  case 2:
    return n * 7;
  case 3:
    score = n / 3;
    break;
  case 4:
    score = n ^ 9;
  case 5:
    score -= 2;
    break;
  default:
    score = -1;
  }
  return score;
}

int unused(int n) {
  return clamp(n) + 1; // @unused
}

void leave(void) {
  longjmp(escape, 1);
}

void *work(void *result) {
  long total = 0;
  pthread_barrier_wait(&start);
  for (int i = 0; i < 20000; i++) {
    total += classify(8 * i + 1 + 2 * (i % 3)); // @work
    if (total < 0)
      abort();
  }
  *(long *)result = total;
  return 0;
}

int main(int argc, char **argv) {
  pthread_t threads[4];
  long totals[4];
  pthread_barrier_init(&start, 0, 4);
  for (int i = 0; i < 4; i++)
    pthread_create(&threads[i], 0, work, &totals[i]);
  for (int i = 0; i < 4; i++)
    pthread_join(threads[i], 0);
  printf("%ld\n", totals[0] + totals[3]); // @joined
  printf("%d\n", clamp(argc));
  printf("%d\n", clamp(argc * 5000));
  if (setjmp(escape) == 0) {
    leave();
    puts("not reached");
  }
  fflush(stdout);
  if (fork() == 0) {
    printf("child %d\n", classify(2)); // @child
    exit(3);
  }
  int status;
  wait(&status); // @wait
  printf("status %d\n", status);
  for (int round = 0; round < 2 && argc > 1; round++) {
    void *plugin = dlopen(argv[1], RTLD_NOW);
    int (*add)(int) = dlsym(plugin, "plugin_add");
    if (round == 1)
      printf("plugin %d\n", add(round));
    dlclose(plugin);
  }
  fflush(stdout);
  if (argc > 2)
    execv(argv[2], argv + 2);
  return 0;
}
