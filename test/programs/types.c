// One variable of every C type. Before it stops, it prints each expression with the text that the debugger must show.
#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <wchar.h>

#define SHOW(expression, ...) (printf("%s\t", #expression), printf(__VA_ARGS__), printf("\n"))
#define SIGNED(expression) SHOW(expression, "%lld", (long long)(expression))
#define UNSIGNED(expression) SHOW(expression, "%llu", (unsigned long long)(expression))

enum colour { RED, GREEN = 5, BLUE };
enum access { READ = 1, WRITE = 2, EXECUTE = 4 };
enum huge { LARGEST = 0xffffffffu };
enum below { MINUS = -3 };
typedef struct point { int x, y; } point_t;
struct __attribute__((packed)) packed { unsigned a : 3; int b : 31; unsigned long long c : 61; unsigned d : 1; };
struct shape {
  const char *name;
  point_t corners[2];
  union { int sides; float radius; };
  struct { short depth; } inner;
  struct shape *next;
};
struct message { int length; char text[]; };
struct hidden;
typedef int four_ints __attribute__((vector_size(16)));

int64_t above_double = (1LL << 53) + 1, lowest = INT64_MIN;
uint64_t highest = UINT64_MAX;
__int128 wide = -((__int128)1 << 100) - 7;
unsigned __int128 wide_unsigned = ~(unsigned __int128)0;
long double extended = 1.0000000000000000001L;
float single = 0.1f;
double precise = 0.1, infinite = -INFINITY;
double complex rotation = 1.5 - 2.0 * I;
signed char tiny = -5;
uint8_t octet = 200;
char letter = 'A';
bool truth = true;
_Atomic int shared = 12;
enum colour colour = BLUE, stray = (enum colour)9;
enum access rights = READ | EXECUTE;
enum huge huge = LARGEST;
enum below below = MINUS;
struct packed bits = {5, -1000000000, (1ULL << 60) + 3, 1};
struct shape square = {"square", {{1, 2}, {3, 4}}, {.sides = 4}, {-7}, &square};
int grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
int zeros[1000];
char word[16] = "hello";
const char *controls = "a\tb\033[31m\377\n";
const wchar_t *wide_text = L"gr\u00fc\u00df";
four_ints lanes = {1, 2, 3, 4};
struct message greeting = {3, "hey"};
struct hidden *opaque = (struct hidden *)&grid;
static volatile int file_static = 77;
int big[50000000];

static int add(int a, int b) { return a + b; }
int (*operation)(int, int) = add;
int (*row_pointer)[3] = &grid[1];

static void report(int rows, int columns) {
  static int calls = 3;
  typedef unsigned short local_t;
  enum { LOCAL_CONSTANT = 41 } local_enum = LOCAL_CONSTANT;
  local_t local = 9;
  int table[rows][columns];
  for (int r = 0; r < rows; r++)
    for (int c = 0; c < columns; c++) table[r][c] = 10 * r + c;

  SIGNED(above_double); SIGNED(lowest); UNSIGNED(highest); SIGNED(octet); SIGNED(shared);
  SIGNED((long long)(wide >> 64)); UNSIGNED((unsigned long long)wide);
  SHOW(wide, "-1267650600228229401496703205383");
  SHOW(wide_unsigned, "340282366920938463463374607431768211455");
  SHOW(extended, "%.20Lg", extended); SHOW(extended * 3 > 3, "%d", extended * 3 > 3);
  SHOW(single, "%g", single); SHOW(precise, "%g", precise); SHOW(infinite, "%g", infinite);
  SHOW(single + precise, "%.17g", single + precise); SHOW(7 / 2.0, "%g", 7 / 2.0);
  SHOW(rotation, "%g - %gi", creal(rotation), -cimag(rotation));
  SHOW(rotation * rotation, "%g - %gi", creal(rotation * rotation), -cimag(rotation * rotation));
  SIGNED(tiny + 0); SHOW(letter, "%d '%c'", letter, letter); SHOW(truth, "true");
  SHOW(colour, "BLUE"); SIGNED(stray); SIGNED(GREEN + 1); SHOW(rights, "(READ | EXECUTE)");
  SHOW(huge, "LARGEST"); UNSIGNED(huge + 0); SIGNED(below + 0);
  SIGNED(bits.a); SIGNED(bits.b); UNSIGNED(bits.c); SIGNED(bits.d); SIGNED(bits.a - 6); UNSIGNED(sizeof bits);
  SHOW(square.name, "%p \"%s\"", (void *)square.name, square.name);
  SHOW(square.corners, "{{x = 1, y = 2}, {x = 3, y = 4}}");
  SIGNED(square.sides); SIGNED(square.next->next->inner.depth); SIGNED((*square.next).corners[1].y);
  SHOW(&square, "%p <square>", (void *)&square); SHOW(operation, "%p <add>", (void *)operation);
  SHOW(grid, "{{1, 2, 3}, {4, 5, 6}}"); SIGNED((*row_pointer)[2]); SIGNED(1[grid][0]);
  SIGNED(&grid[1][2] - &grid[0][0]); SIGNED(*(*grid + 4)); SIGNED(*(int *)opaque);
  SHOW(zeros, "{0 <repeats 1000 times>}"); SHOW(word, "\"%s\"", word);
  SHOW(controls, "%p \"a\\tb\\033[31m\\377\\n\"", (void *)controls);
  SHOW(wide_text, "%p L\"gr\u00fc\u00df\"", (void *)wide_text);
  SHOW(lanes, "{1, 2, 3, 4}"); SIGNED(lanes[2]); SIGNED(greeting.text[1] + 0);
  UNSIGNED(sizeof(struct shape)); UNSIGNED(sizeof(point_t[3])); UNSIGNED(sizeof(int (*)(void)));
  UNSIGNED(_Alignof(struct shape)); UNSIGNED(_Alignof(struct packed)); UNSIGNED(sizeof "four");
  UNSIGNED((size_t)&((struct shape *)0)->next);
  SIGNED(file_static); SIGNED(calls); SIGNED(local); SIGNED((local_t)-1); SIGNED(LOCAL_CONSTANT + local_enum);
  SHOW(table, "{{0, 1, 2}, {10, 11, 12}}"); SIGNED(table[1][2]); UNSIGNED(sizeof table);
  SIGNED('\x41' + '\n'); SIGNED(0x1p4 + 010); SIGNED(strlen(word)); SIGNED(strcmp(word, "hello"));
  fflush(stdout);
  calls += local + local_enum; // @stop
  printf("%u %d %llu %u %.20Lg %llx %llx %s %d\n", bits.a, bits.b, (unsigned long long)bits.c, bits.d, extended,
         (unsigned long long)(wide >> 64), (unsigned long long)highest, word, square.corners[1].x);
}

int main(void) {
  report(2, 3);
  return 0;
}
