// Reports all that it was started with, in hex where bytes matter.
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void show(const char *label, const char *text) {
  printf("%s ", label);
  while (*text) printf("%02x", (unsigned char)*text++);
  printf("\n");
}

int main(int argc, char **argv, char **envp) {
  char line[4096];
  for (int i = 1; i < argc; i++) show("arg", argv[i]);
  for (char **entry = envp; *entry; entry++) show("env", *entry);
  show("cwd", getcwd(line, sizeof line));
  for (int fd = 0; fd < 256; fd++)
    if (fcntl(fd, F_GETFD) >= 0) printf("fd %d%s\n", fd, fcntl(fd, F_GETFL) & O_NONBLOCK ? " non-blocking" : "");
  FILE *status = fopen("/proc/self/status", "r");
  while (fgets(line, sizeof line, status))
    if (!strncmp(line, "SigBlk", 6) || !strncmp(line, "SigIgn", 6) || !strncmp(line, "SigPnd", 6)) printf("%s", line);
  if (fgets(line, sizeof line, stdin)) printf("input %s", line);
  fflush(stdout);
  fprintf(stderr, "to stderr\n");
  return 3;
}
