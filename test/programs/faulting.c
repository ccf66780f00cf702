// Faults for a script to mend, and one that the program handles itself.
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

static sigjmp_buf landing;
static void on_signal(int number) { siglongjmp(landing, number); }

int spare = 42;

static int read_through(int *pointer) {
  int value;
  __asm__ volatile("mov (%%rdi), %0" : "=a"(value) : "D"(pointer));
  return value;
}

int main(int argc, char **argv) {
  if (!strcmp(argv[1], "handled") || !strcmp(argv[1], "raised")) signal(SIGSEGV, on_signal);
  if (sigsetjmp(landing, 1)) return puts("the program's handler ran") < 0;
  if (!strcmp(argv[1], "raised")) raise(SIGSEGV);
  if (!strcmp(argv[1], "illegal")) __asm__ volatile("ud2");
  else if (!strcmp(argv[1], "protected")) {
    int *page = mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    *page = 7;
    printf("wrote %d\n", *page);
  } else printf("read %d\n", read_through(NULL));
  puts("done");
}
