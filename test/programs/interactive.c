// Reads its terminal with echo off. The lines "spin" and "block" make it loop for ever, the second with SIGINT blocked.
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <termios.h>

int main(void) {
  struct termios modes;
  char line[100] = "";
  tcgetattr(0, &modes);
  printf("ready, echo was %s\n", modes.c_lflag & ECHO ? "on" : "off");
  modes.c_lflag &= ~ECHO;
  tcsetattr(0, TCSANOW, &modes);
  while (fgets(line, sizeof line, stdin)) {
    tcgetattr(0, &modes);
    printf("got %zu bytes, echo %s\n", strlen(line), modes.c_lflag & ECHO ? "on" : "off");
    if (!strcmp(line, "block\n")) sigprocmask(SIG_BLOCK, &(sigset_t){{1 << (SIGINT - 1)}}, NULL);
    for (volatile int spinning = !strcmp(line, "spin\n") || !strcmp(line, "block\n"); spinning;) {} // @spin
  }
  return 0;
}
