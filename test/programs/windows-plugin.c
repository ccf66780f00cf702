// A library that windows-live.c loads, or that the debugger has it load.
__declspec(dllexport) long (*original)(long);

__declspec(dllexport) int twice(int number) {
  return 2 * number; // @twice
}

__declspec(dllexport) long bump_more(long by) { return original(by) + 1000; }
