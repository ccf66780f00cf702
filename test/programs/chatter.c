// Writes a megabyte of multi-byte text in pieces that split characters, and exits at once.
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(void) {
  static char text[1000000];
  for (size_t at = 0; at < sizeof text; at += 10) memcpy(text + at, "a\u00e9\u20ac\U0001F600", 10);
  for (size_t at = 0; at < sizeof text;) at += write(1, text + at, sizeof text - at < 4093 ? sizeof text - at : 4093);
  _exit(0);
}
