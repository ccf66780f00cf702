// The functions that calls.c calls. They are in a library, as ltrace needs them to be.
// Frida cannot intercept the few bytes that this is when it is optimised.
__attribute__((optimize("O0"))) int add(int a, int b) { return a + b; }
void empty(void) {}
