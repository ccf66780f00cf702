// The least that a Windows debugger can do for a false condition on a trap: one event a hit, at which it reads the
// registers and a word of memory, and moves the thread on.
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

int main(int argc, char **argv) {
  long hits = atol(argv[1]), seen = 0;
  if (argc > 2) {
    for (long i = 0; i < hits; i++) __asm__ volatile("int3; nop");
    return 0;
  }
  char line[MAX_PATH + 32];
  STARTUPINFOA startup = {sizeof startup};
  PROCESS_INFORMATION child;
  snprintf(line, sizeof line, "\"%s\" %ld child", argv[0], hits);
  CreateProcessA(NULL, line, NULL, NULL, FALSE, DEBUG_ONLY_THIS_PROCESS, NULL, NULL, &startup, &child);
  for (DEBUG_EVENT event = {0}; event.dwDebugEventCode != EXIT_PROCESS_DEBUG_EVENT;) {
    WaitForDebugEvent(&event, INFINITE);
    // The first trap is the loader's.
    if (event.dwDebugEventCode == EXCEPTION_DEBUG_EVENT && seen++ > 0) {
      CONTEXT context = {.ContextFlags = CONTEXT_CONTROL | CONTEXT_INTEGER};
      long long word;
      GetThreadContext(child.hThread, &context);
      ReadProcessMemory(child.hProcess, (void *)context.Rsp, &word, sizeof word, NULL);
      context.Rip++;
      SetThreadContext(child.hThread, &context);
    }
    ContinueDebugEvent(event.dwProcessId, event.dwThreadId, DBG_CONTINUE);
  }
  printf("done %ld\n", seen - 1);
}
