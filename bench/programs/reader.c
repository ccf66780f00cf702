// Reads a gigabyte of another process in the fastest way that there is, and prints the seconds that took.
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <sys/uio.h>
#include <time.h>

static char buffer[256 << 10];

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  int pid = atoi(argv[1]);
  char *start = (char *)strtoul(argv[2], 0, 16);
  double started = now();
  for (long done = 0; done < 1L << 30; done += sizeof buffer) {
    struct iovec local = {buffer, sizeof buffer}, remote = {start + done, sizeof buffer};
    if (process_vm_readv(pid, &local, 1, &remote, 1, 0) != sizeof buffer) return perror("process_vm_readv"), 1;
  }
  printf("%f\n", now() - started);
}
