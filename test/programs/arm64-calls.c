// Every way in which ARM64 passes a value. Each `echo` gives back what it was given.
#include <complex.h>
#include <stdarg.h>
#include <stdio.h>

#define KEPT __attribute__((noinline, used))
#define ECHO(name, type) KEPT type echo_##name(type value) { __asm__ volatile("" ::: "memory"); return value; }

typedef float lanes __attribute__((vector_size(16)));
struct floats { float a, b, c; };
struct doubles { double a[2]; struct { double x, y; } b; };
struct five { float a[5]; };
struct quads { long double a, b; };
struct mixed { float f; int i; double d; };
struct bytes { unsigned char a, b, c; };
struct large { long a, b, c; };
struct vectors { lanes a, b; };

struct floats floats = {1.5f, 2.5f, 3.5f};
struct doubles doubles = {{1.25, 2.25}, {3.25, 4.25}};
struct five five = {{1, 2, 3, 4, 5}};
struct quads quads = {0.1L, -2.5L};
struct mixed mixed = {0.5f, -7, 9.75};
struct bytes bytes = {200, 201, 202};
struct large large = {11, -22, 33};
struct vectors vectors = {{1, 2, 3, 4}, {5, 6, 7, 8}};
__int128 wide = -((__int128)1 << 100);
long double quad = 1.0L + 0x1p-100L;
double complex turn = 1.5 + 2.5 * I;
char plain = (char)200;

ECHO(floats, struct floats)
ECHO(doubles, struct doubles)
ECHO(five, struct five)
ECHO(quads, struct quads)
ECHO(mixed, struct mixed)
ECHO(bytes, struct bytes)
ECHO(large, struct large)
ECHO(vectors, struct vectors)
ECHO(wide, __int128)
ECHO(quad, long double)
ECHO(turn, double complex)
ECHO(plain, char)

// `b` skips a register to start at an even one; `m` does not fit in the last, which `z` may then not take.
KEPT long integers(int a, __int128 b, struct large c, long d, long e, struct mixed m, char z, __int128 w) {
  return a + 3 * (long)(b >> 98) + 5 * c.b + 7 * d + 11 * e + 13 * m.i + 17 * z + 19 * (long)(w >> 99);
}

// `c` does not fit in the last vector register, which `d` may then not take.
KEPT double reals(struct doubles a, struct floats b, struct floats c, float d, long double e) {
  return a.b.y + 3 * b.c + 5 * c.a + 7 * d + 11 * (double)e;
}

KEPT double sum(int count, ...) {
  va_list list;
  va_start(list, count);
  double total = 0;
  for (int i = 0; i < count; i++) total += va_arg(list, int) * va_arg(list, double);
  va_end(list);
  return total;
}

int main(void) {
  floats = echo_floats(floats);
  doubles = echo_doubles(doubles);
  five = echo_five(five);
  quads = echo_quads(quads);
  mixed = echo_mixed(mixed);
  bytes = echo_bytes(bytes);
  large = echo_large(large);
  vectors = echo_vectors(vectors);
  wide = echo_wide(wide);
  quad = echo_quad(quad);
  turn = echo_turn(turn);
  plain = echo_plain(plain);
  printf("%ld\n", integers(1, wide, large, 4, 5, mixed, plain, wide));
  printf("%g\n", reals(doubles, floats, floats, 0.5f, 2.0L));
  printf("%g\n", sum(2, 3, 1.5, 4, 0.25));
  printf("%g %ld\n", floats.b, large.c); // @end
  return 0;
}
