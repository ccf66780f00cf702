// Hides values in memory, prints where they are, and changes some of them at each round.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <uchar.h>
#include <unistd.h>

#define PAGE 4096L
#define SHOW(name, address) printf(name " => %p\n", (void *)(address))

int lives = 731205;
short depth = -12345;
float speed = 12.34f;
long double precise = 1234.5L;
const char motto[] = "hay, then \033[2J needle";
const char16_t wide[] = u"nädel\U0001F9F5";
const char32_t wider[] = U"nädel\U0001F9F5";

static char *map(long size) {
  return mmap(0, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

// A byte at a time, so that no whole copy is left in the code or on the stack.
static char *hide(char *at) {
  for (int i = 0; i < 8; i++) at[i] = 0xa1 + 7 * i;
  return at;
}

void turn(void) { getppid(); }

int main(void) {
  volatile int on_stack = lives * 3;
  int *on_heap = malloc(sizeof *on_heap);
  *on_heap = lives * 3;
  char *vast = map(1L << 40);
  char *dense = map(4L << 20);
  memset(dense, 1, 4L << 20);
  char *split = map(5 * PAGE);
  SHOW("hidden", hide(vast + (1L << 39) + 8));
  SHOW("hidden", hide(dense + (256L << 10) - 3));
  SHOW("hidden", hide(split + PAGE - 4));
  hide(split + 2 * PAGE + 8);
  SHOW("hidden", hide(split + 3 * PAGE + 1));
  mprotect(split + PAGE, PAGE, PROT_READ);
  mprotect(split + 2 * PAGE, PAGE, PROT_NONE);
  // Only the first page of this has a file behind it.
  FILE *file = tmpfile();
  ftruncate(fileno(file), PAGE);
  char *cut = mmap(0, 1024 * PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fileno(file), 0);
  SHOW("hidden", hide(cut + PAGE - 8));
  int *late = (int *)(vast + (1L << 38));
  SHOW("lives", &lives), SHOW("stack", &on_stack), SHOW("heap", on_heap), SHOW("late", late), SHOW("vast", vast);
  SHOW("depth", &depth), SHOW("speed", &speed), SHOW("precise", &precise);
  SHOW("motto", motto), SHOW("wide", wide), SHOW("wider", wider), SHOW("dense", dense);
  fflush(stdout);
  for (int round = 0; round < 4; round++) {
    turn(); // @round
    lives -= 7;
    *late += 1001;
    if (round == 1) munmap(dense, 4L << 20);
  }
  return 0;
}
