int plugin_state;
__thread int plugin_local = 100;

__attribute__((constructor)) static void plugin_start(void) {
  plugin_state = 1; // @constructor
}

int plugin_add(int n) {
  plugin_local += n; // @add
  return n + plugin_state;
}
