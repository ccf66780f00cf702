// Fills a gigabyte with one kind of data, puts the bytes of its second argument at the end, and waits.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SIZE (1L << 30)

int main(int argc, char **argv) {
  static const char prose[] = "It is a truth universally acknowledged, that a single man in possession of a good fortune";
  uint64_t *words = aligned_alloc(4096, SIZE), state = 88172645463325252;
  char kind = argv[1][0];
  for (long i = 0; i < SIZE / 8; i++) {
    state ^= state << 13, state ^= state >> 7, state ^= state << 17;
    if (kind == 'r') words[i] = state;
    // Zeros, with one word in 512 in use.
    else if (kind == 'z') words[i] = i % 512 ? 0 : state;
    // Flags: each byte is 0 or 1, and each word's last is 1.
    else if (kind == 'f') words[i] = (state & 0x0101010101010101) | 0x0100000001000000;
    else memcpy(&words[i], prose + state % (sizeof prose - 8), 8);
  }
  unsigned char *last = (unsigned char *)words + SIZE - 64;
  for (int i = 0; argv[2][2 * i]; i++) sscanf(argv[2] + 2 * i, "%2hhx", last + i);
  printf("%p\n", words);
  fflush(stdout);
  pause();
}
