// Crashes, and has dbghelp write a minidump of that. Its arguments are the dump's path and its MINIDUMP_TYPE; with a
// third, the dump is of the handler itself, from another thread. With none, it only waits at a marker and then ends.
#include <windows.h>

#include <dbghelp.h>
#include <stdio.h>
#include <stdlib.h>

struct order {
  int quantity;
  double price;
  const char *item;
};

static const char *const ITEMS[] = {"nut", "bolt"};
static char **arguments;
static HANDLE ready;
static volatile int *nowhere;
__thread int visits = 7;
__thread long long untouched = 99;
int *on_heap;

static DWORD WINAPI write_dump(void *exception) {
  HANDLE file = CreateFileA(arguments[1], GENERIC_WRITE, 0, NULL, CREATE_ALWAYS, 0, NULL);
  ExitProcess(!MiniDumpWriteDump(GetCurrentProcess(), GetCurrentProcessId(), file, atoi(arguments[2]), exception, NULL, NULL));
}

static LONG WINAPI on_exception(EXCEPTION_POINTERS *pointers) {
  MINIDUMP_EXCEPTION_INFORMATION exception = {GetCurrentThreadId(), pointers, FALSE};
  WaitForSingleObject(CreateThread(NULL, 0, write_dump, arguments[3] ? NULL : &exception, 0, NULL), INFINITE); // @handler
  return EXCEPTION_CONTINUE_SEARCH;
}

static DWORD WINAPI idle(void *unused) {
  visits = 100;
  SignalObjectAndWait(ready, GetCurrentProcess(), INFINITE, FALSE); // @idle
  return 0;
}

__attribute__((noinline)) int check(struct order *order, int depth) {
  volatile int total = order->quantity * depth;
  if (arguments[1]) *nowhere = total; // @crash
  return total;
}

__attribute__((noinline)) int descend(int depth) {
  struct order order = {3 + depth, 1.5, ITEMS[depth % 2]};
  visits++;
  int result = depth < 2 ? descend(depth + 1) : check(&order, depth); // @descend
  return result + *(volatile int *)&order.quantity;
}

int main(int count, char **given) {
  arguments = given;
  on_heap = malloc(sizeof *on_heap);
  *on_heap = 4242;
  if (count > 2) AddVectoredExceptionHandler(1, on_exception);
  ready = CreateEventA(NULL, FALSE, FALSE, NULL);
  CreateThread(NULL, 0, idle, NULL, 0, NULL);
  WaitForSingleObject(ready, INFINITE);
  printf("%d\n", descend(0)); // @main
  return untouched != 99;
}
