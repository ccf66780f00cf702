// The least that a debugger can do for a false condition on a trap: one stop a hit, at which it reads the registers and
// a word of memory, and moves the thread on. A debugger that steps over the instruction needs two.
#include <stdio.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv) {
  long hits = atol(argv[1]), seen = 0;
  int status, child = fork();
  if (child == 0) {
    ptrace(PTRACE_TRACEME, 0, 0, 0);
    for (long i = 0; i < hits; i++)
      __asm__ volatile("int3; nop");
    _exit(0);
  }
  for (; waitpid(child, &status, 0) == child && WIFSTOPPED(status); seen++) {
    struct user_regs_struct registers;
    ptrace(PTRACE_GETREGS, child, 0, &registers);
    ptrace(PTRACE_PEEKDATA, child, registers.rsp, 0);
    registers.rip++;
    ptrace(PTRACE_SETREGS, child, 0, &registers);
    ptrace(PTRACE_CONT, child, 0, 0);
  }
  printf("done %ld\n", seen);
}
