// Threads that each have their own thread-local values, in the program and in a library that it loads.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>

__thread long own = -1;
static pthread_barrier_t ready, done;
static int (*add)(int);

static void *work(void *argument) {
  own = (long)argument;
  add(own);
  pthread_barrier_wait(&ready);
  pthread_barrier_wait(&done);
  return NULL;
}

int main(int argc, char **argv) {
  pthread_t threads[3];
  add = dlsym(dlopen(argv[1], RTLD_NOW), "plugin_add");
  pthread_barrier_init(&ready, NULL, 4);
  pthread_barrier_init(&done, NULL, 4);
  for (long i = 0; i < 3; i++) pthread_create(&threads[i], NULL, work, (void *)(i + 1));
  pthread_setname_np(threads[0], "caf\xc3\xa9 \xff\033");
  pthread_barrier_wait(&ready);
  pthread_barrier_wait(&done); // @all-ready
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  return 0;
}
