// Calls a library that it is linked with, and an indirect function of the C library.
#include <string.h>
#include <unistd.h>

int plugin_add(int n);
extern int plugin_state;

int main(int argc, char **argv) {
  int total = plugin_add(1); // @first-call
  total += plugin_add(2); // @second-call
  plugin_state = 40;
  optind = 7;
  total += strlen(argv[0]); // @strlen
  return total == 0;
}
