// What only Windows has. The first argument chooses what it does.
#include <assert.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>
#include <windows.h>

#define SHOW(format, expression) printf("%s => " format "\n", #expression, expression)
#define THREADS 4

struct small { float x, y; };
struct large { long long a, b, c; };

volatile long counter, is_released;
__attribute__((aligned(4096))) long long table[1024];
static int *locked;
static jmp_buf escape;

static void print_wide(const wchar_t *text) {
  char bytes[1024];
  WideCharToMultiByte(CP_UTF8, 0, text, -1, bytes, sizeof bytes, NULL, NULL);
  printf("[%s]\n", bytes);
}

static void arguments(int count, wchar_t **words) {
  wchar_t text[512];
  for (int index = 2; index < count; index++) print_wide(words[index]);
  print_wide(GetEnvironmentVariableW(L"Greeting", text, 512) ? text : L"");
  print_wide(GetCurrentDirectoryW(512, text) ? text : L"");
}

long bump(long by) {
  return InterlockedAdd(&counter, by); // @bump
}

static DWORD WINAPI count_up(void *rounds) {
  for (long round = 0; round < (INT_PTR)rounds; round++) bump(1);
  return 0;
}

static DWORD WINAPI fill_table(void *number) {
  for (int round = 0; round < 5; round++) {
    table[100 + (INT_PTR)number]++;
    InterlockedIncrement64(&table[7]); // @filled
  }
  return 0;
}

static void in_threads(LPTHREAD_START_ROUTINE work, INT_PTR first, INT_PTR stride) {
  HANDLE threads[THREADS];
  for (int index = 0; index < THREADS; index++)
    threads[index] = CreateThread(NULL, 0, work, (void *)(first + index * stride), 0, NULL);
  WaitForMultipleObjects(THREADS, threads, TRUE, INFINITE);
}

static DWORD WINAPI rest(void *started) {
  SetEvent(started);
  Sleep(INFINITE);
}

// Threads do not always start in the order in which they were made, so each is waited for.
static HANDLE start_resting(void) {
  HANDLE started = CreateEventA(NULL, FALSE, FALSE, NULL);
  HANDLE thread = CreateThread(NULL, 0, rest, started, 0, NULL);
  WaitForSingleObject(started, INFINITE);
  return thread;
}

static LONG WINAPI handle(EXCEPTION_POINTERS *exception) {
  DWORD code = exception->ExceptionRecord->ExceptionCode, before;
  if (code == 0xe0000002) return EXCEPTION_CONTINUE_SEARCH;
  printf("handled %lx\n", code); // @handler
  if (code == EXCEPTION_ACCESS_VIOLATION) VirtualProtect(locked, 4096, PAGE_READWRITE, &before);
  return EXCEPTION_CONTINUE_EXECUTION;
}

static void names(void) {
  HRESULT (WINAPI *describe)(HANDLE, PCWSTR) = (void *)GetProcAddress(GetModuleHandleA("kernelbase"), "SetThreadDescription");
  describe(start_resting(), L"r\u00e9sting");
  ULONG_PTR naming[] = {0x1000, (ULONG_PTR)"old style", GetThreadId(start_resting())};
  RaiseException(0x406d1388, 0, 3, naming);
  OutputDebugStringA("for the debugger\n");
  for (int round = 0; round < 2; round++) {
    HMODULE library = LoadLibraryA("plugin.dll");
    printf("plugin %d\n", ((int (*)(int))GetProcAddress(library, "twice"))(round + 1));
    FreeLibrary(library);
  }
  puts("named"); // @named
}

static void exceptions(void) {
  start_resting();
  AddVectoredExceptionHandler(1, handle);
  locked = VirtualAlloc(NULL, 4096, MEM_COMMIT, PAGE_READONLY);
  *locked = 5; // @fault
  RaiseException(0xe0000001, 0, 0, NULL); // @raise
  __debugbreak();
  printf("locked %d\n", *locked);
  RaiseException(0xe0000002, 0, 0, NULL); // @unhandled
  puts("survived");
}

double mix(int a, double b, struct small c, float d, struct large e, char f, double g) {
  return a + b + c.x + c.y + d + e.a + e.c + f + g; // @mix
}

struct small halves(float whole) { return (struct small){whole / 2, -whole / 2}; }
struct large spread(long long from, double step) { return (struct large){from, from + step, from + 2 * step}; }
size_t measure(const wchar_t *text) { return wcslen(text); }
static void leap(void) { longjmp(escape, 1); }

static void convention(void) {
  struct small pair = {1.5f, 2};
  struct large triple = {10, 20, 30};
  SHOW("%d", (int)sizeof(long));
  SHOW("%d", (int)sizeof(L"ab"));
  SHOW("%lld", 5000000000 / 2);
  SHOW("%d", -1L < 1U);
  SHOW("%d", (int)measure(L"wide"));
  SHOW("%g", mix(1, 2.25, pair, 4, triple, 6, 7));
  SHOW("%g", halves(5).y);
  SHOW("%lld", spread(3, 2).c);
  double sum = mix(1, 2.25, pair, 4, triple, 6, 7); // @calls
  pair = halves(9);
  triple = spread(1, 4);
  DWORD start = GetTickCount();
  Sleep(60000);
  HeapFree(GetProcessHeap(), 0, HeapAlloc(GetProcessHeap(), 0, 12345));
  printf("%g %g %lld %s\n", sum, pair.x, triple.c, GetTickCount() - start < 50000 ? "quickly" : "slowly");
  if (setjmp(escape)) // @set
    return; // @landed
  leap(); // @leap
  puts("not reached");
}

__attribute__((target("avx"))) static void vectors(void) {
  float in[8] = {1, 2, 3, 4, 5, 6, 7, 8}, out[8];
  __asm__ volatile("vmovups %1, %%ymm3; int3; vmovups %%ymm3, %0" : "=m"(out) : "m"(in) : "xmm3");
  printf("%g %g %g\n", out[0], out[6], out[7]);
}

static void guarded(void) {
  long long local[600] = {0};
  HANDLE from, to;
  DWORD size;
  CreatePipe(&from, &to, NULL, 0);
  WriteFile(to, "AAAAAAAA", 8, &size, NULL); // @guarded
  local[300] = 9;
  table[3] = local[300];
  BOOL is_read = ReadFile(from, &table[5], 8, &size, NULL);
  in_threads(fill_table, 0, 1);
  printf("read %d %llx, %lld %lld\n", is_read, table[5], table[7], table[103]); // @unguarded
}

// It has one thread at first, and a guard page of its own for a while.
static void alone(void) {
  HANDLE from, to;
  DWORD size, before;
  long long sent = 0;
  CreatePipe(&from, &to, NULL, 0);
  AddVectoredExceptionHandler(1, handle);
  long long seen = table[7]; // @alone
  table[7] = seen + 1; // @stored
  WriteFile(to, &table[7], 8, &size, NULL);
  ReadFile(from, &sent, 8, &size, NULL);
  VirtualProtect(table, 4096, PAGE_READWRITE | PAGE_GUARD, &before);
  table[7] = 100;
  in_threads(fill_table, 0, 1);
  printf("sent %lld, guard %lx, %lld\n", sent, before & PAGE_GUARD, table[7]);
}

static void deny_access(void) {
  SECURITY_DESCRIPTOR descriptor;
  ACL nobody;
  InitializeAcl(&nobody, sizeof nobody, ACL_REVISION);
  InitializeSecurityDescriptor(&descriptor, SECURITY_DESCRIPTOR_REVISION);
  SetSecurityDescriptorDacl(&descriptor, TRUE, &nobody, FALSE);
  SetKernelObjectSecurity(GetCurrentProcess(), DACL_SECURITY_INFORMATION, &descriptor);
}

static void hold_heap(void) {
  HeapLock(GetProcessHeap());
  puts("ready");
  while (!is_released) Sleep(1);
  HeapUnlock(GetProcessHeap());
  Sleep(INFINITE);
}

int wmain(int count, wchar_t **words) {
  setvbuf(stdout, NULL, _IONBF, 0);
  const wchar_t *part = words[1]; // @main
  if (!wcscmp(part, L"arguments")) arguments(count, words);
  if (!wcscmp(part, L"names")) names();
  if (!wcscmp(part, L"exceptions")) exceptions();
  if (!wcscmp(part, L"convention")) convention();
  if (!wcscmp(part, L"vectors")) vectors();
  if (!wcscmp(part, L"guarded")) guarded();
  if (!wcscmp(part, L"alone")) alone();
  assert(wcscmp(part, L"assertion")); // @assertion
  // One after another: Wine 8 can deadlock a thread whose debug register goes off during another's event.
  for (int index = 0; index < THREADS && !wcscmp(part, L"relay"); index++)
    WaitForSingleObject(CreateThread(NULL, 0, count_up, (void *)10, 0, NULL), INFINITE);
  if (!wcscmp(part, L"count")) puts("ready"), in_threads(count_up, _wtoi(words[2]), 0);
  if (!wcscmp(part, L"locked")) hold_heap();
  if (!wcscmp(part, L"private")) deny_access();
  if (!wcscmp(part, L"idle") || !wcscmp(part, L"private")) {
    puts("ready");
    while (!is_released) printf("%ld\n", bump(0) + 1), Sleep(5);
  }
  printf("counter %ld\n", counter);
  return 3;
}
