// Shows its arguments, and answers a line of input.
#include <io.h>
#include <stdio.h>
#include <windows.h>

struct node {
  int value;
  struct node *next;
};

static int sum(struct node *list) {
  int total = list->value; // @sum
  return total + list->next->value; // @return
}

int main(int argc, char **argv) {
  struct node last = {2, NULL}, first = {1, &last};
  char line[80] = "";
  for (int index = 1; index < argc; index++) printf("[%s]", argv[index]);
  printf(" console %d, colour %s\n", _isatty(1) != 0, getenv("COLOUR"));
  fflush(stdout);
  OutputDebugStringA("debug \x1b[2J\xc2\x85 text\r\n");
  int total = sum(&first);
  if (fgets(line, sizeof line, stdin)) printf("read %s", line);
  fflush(stdout);
  while (line[0] == 'w')
    Sleep(10); // @wait
  return total;
}
