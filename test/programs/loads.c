// Loads a plugin, unloads it, and loads it again.
#include <dlfcn.h>

int main(int argc, char **argv) {
  int total = 0;
  for (int round = 0; round < 2; round++) {
    void *plugin = dlopen(argv[1], RTLD_NOW); // @open
    int (*add)(int) = dlsym(plugin, "plugin_add"); // @opened
    total += add(round);
    dlclose(plugin);
  }
  return total; // @done
}
