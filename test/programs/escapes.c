// Ways of leaving or interrupting a frame that are not a return.
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

static jmp_buf landing;
static volatile int progress;
static void (*volatile nowhere)(void);

static void jump(void) { longjmp(landing, 1); }

static void jump_inside(void) {
  if (setjmp(landing) == 0) jump();
}

static void jump_out(void) {
  jump(); // @jump-out
  progress = -1;
}

static void handler(int signal) {
  progress = signal; // @handler
  _Exit(0);
}

static void fault(int *pointer) {
  *pointer = 1; // @fault
}

static void call_nowhere(void) {
  nowhere(); // @null-call
}

int main(int argc, char **argv) {
  const char *mode = argc > 1 ? argv[1] : "";
  static char alternate[1 << 16];
  struct sigaction action = {.sa_handler = handler, .sa_flags = strcmp(mode, "alternate") == 0 ? SA_ONSTACK : 0};
  sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, NULL);
  sigaction(SIGSEGV, &action, NULL);
  if (strcmp(mode, "null") == 0) call_nowhere(); // @call-null
  if (*mode) fault(NULL); // @call-fault

  jump_inside(); // @jump-inside
  if (setjmp(landing) == 0) // @set
    jump_out();
  else
    progress = 2; // @landed
  return 0;
}
