// Has memory of each kind that a dump treats differently, and counts until it is told to stop.
#define _GNU_SOURCE
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef LIMIT
#define LIMIT 20000
#endif

char *vast, *filled, *secret, *shared, *past_end;
char wide[5 * 4096] = {1};
volatile long rounds, limit = LIMIT;

static char *map(size_t size, int flags, int file) {
  return mmap(NULL, size, PROT_READ | PROT_WRITE, flags | MAP_NORESERVE, file, 0);
}

long twice(long n) {
  return 2 * n; // @twice
}

void tick(void) {
  rounds += twice(1) / 2; // @tick
}

int main(int argc, char **argv) {
  vast = map(16L << 30, MAP_PRIVATE | MAP_ANONYMOUS, -1);
  vast[5L << 30] = 7;
  strcpy(secret = map(4096, MAP_PRIVATE | MAP_ANONYMOUS, -1), "secret");
  madvise(secret, 4096, MADV_DONTDUMP);
  strcpy(shared = map(4096, MAP_SHARED | MAP_ANONYMOUS, -1), "shared");
  int file = memfd_create("short", 0);
  ftruncate(file, 4096);
  past_end = map(8192, MAP_SHARED, file) + 4096;
  if (argc > 1) memset(filled = map(256 << 20, MAP_PRIVATE | MAP_ANONYMOUS, -1), 1, 256 << 20);
  puts("ready"); // @mapped
  fflush(stdout);
  while (rounds < limit) tick();
  printf("%ld\n", rounds); // @counted
  return 0;
}
