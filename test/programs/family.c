// A parent and two children, each of which reports its own number.
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

static int report(int number) {
  printf("member %d\n", number); // @report
  fflush(stdout);
  return number;
}

int main(void) {
  int status, sum = 0;
  for (int number = 1; number <= 2; number++)
    if (fork() == 0) return report(number);
  while (wait(&status) > 0) sum += WEXITSTATUS(status);
  return report(10 + sum);
}
