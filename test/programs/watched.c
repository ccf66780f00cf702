#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

int counter;
struct __attribute__((packed)) { char pad[3]; long value; } odd __attribute__((aligned(8)));
struct { int cells[1024]; long neighbour; } table;
static sigjmp_buf recovery;

static void recover(int number) { siglongjmp(recovery, 1); }

static void *fill(void *index) {
  for (int i = 0; i < 100; i++) table.cells[100 * (long)index + i + 10] = i + 1;
  return 0;
}

int main(void) {
  pthread_t threads[4];
  int ends[2];
  volatile char *forbidden = mmap(0, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  signal(SIGSEGV, recover);
  counter = 5; // @start
  counter = 5;
  odd.value = counter + 2; // @read
  table.neighbour = 1;
  table.cells[700] = 42;
  if (sigsetjmp(recovery, 1) == 0) *forbidden = 1;
  else puts("recovered");
  pipe(ends);
  write(ends[1], "\1\0\0\0", 4);
  printf("read %zd\n", read(ends[0], &table.cells[2], 4));
  for (long i = 0; i < 4; i++) pthread_create(&threads[i], 0, fill, (void *)i); // @threads
  for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
  long sum = 0;
  for (int i = 0; i < 1024; i++) sum += table.cells[i];
  printf("sum %ld\n", sum);
  return 0;
}
