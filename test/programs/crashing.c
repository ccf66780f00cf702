// Crashes in one of several threads, with known values in its vector registers and its thread-local variables.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <unistd.h>

__thread long own = -1;
static pthread_barrier_t ready;
static int (*add)(int);
static const float lanes[16] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};

static void crash(long id) {
  if (__builtin_cpu_supports("avx512f")) __asm__ volatile("vmovups %0, %%zmm3; vmovups %0, %%zmm20" : : "m"(lanes));
  else __asm__ volatile("vmovups %0, %%ymm3" : : "m"(lanes));
  *(volatile int *)0x1234 = id; // @crash
}

static volatile int waiting;

static void idle(long id) {
  __sync_fetch_and_add(&waiting, 1); for (;;);
}

static void *work(void *argument) {
  long id = own = (long)argument;
  add(id);
  pthread_barrier_wait(&ready);
  if (id != 2) idle(id);
  while (waiting < 2) usleep(100);
  crash(id);
  return NULL;
}

int main(int argc, char **argv) {
  pthread_t thread;
  add = dlsym(dlopen(argv[1], RTLD_NOW), "plugin_add");
  pthread_barrier_init(&ready, NULL, 3);
  for (long id = 1; id < 3; id++) pthread_create(&thread, NULL, work, (void *)id);
  pthread_setname_np(thread, "crasher");
  work(0);
}
