void also_empty(void) {}
