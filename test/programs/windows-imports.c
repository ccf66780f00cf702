// Calls into a library, which is this file built with LIBRARY defined, by each kind of import.
#include <stdio.h>
#include <windows.h>

#ifdef LIBRARY
__thread int in_library = 5;

int twice(int number) {
  return 2 * number + in_library - 5; // @twice
}
int thrice(int number) {
  return 3 * number; // @thrice
}
int nameless(int number) { return ++in_library + number; }
#else
int twice(int), nameless(int), passed_on(const char *);
__declspec(dllimport) int thrice(int);

int main(void) {
  static __thread int in_function = 1;
  int total = thrice(in_function++); // @first
  total += twice(2); // @second
  total += nameless(3) + passed_on("four");
  void *set_member = GetProcAddress(GetModuleHandleA("numbers"), "through_a_set");
  void *heap_alloc = GetProcAddress(GetModuleHandleA("kernel32"), "HeapAlloc");
  printf("%d\n", total); // @print
}
#endif
