// Prints its arguments, a variable and its folder in hexadecimal, so that nothing on the way can change them.
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void show(const char *label, const char *text) {
  printf("%s=", label);
  while (text && *text) printf("%02x", (unsigned char)*text++);
  puts(";");
}

int main(int argc, char **argv) {
  for (int i = 1; i < argc; i++) show("arg", argv[i]);
  show("given", getenv("GIVEN"));
  show("left", getenv("HALTPOINT_COMMAND"));
  show("folder", getcwd(NULL, 0));
  return 0; // @end
}
