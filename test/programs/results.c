// Functions that return each class of value of the calling convention.
#include <complex.h>
#include <stdbool.h>

struct two_ints { int a, b; };
struct two_longs { long a, b; };
struct floats { float a, b, c; };
struct mixed { double a; int b; };
struct mixed_other_way { char a; double b; };
struct int_and_float { int a; float b; };
struct large { long a[3]; };
struct extended { long double a; };
struct __attribute__((packed)) unaligned { char a; int b; };
struct fields { unsigned a : 3; int b : 9; };
union either { long a; double b; };
typedef float four_floats __attribute__((vector_size(16)));

int an_int(void) { return -7; }
char a_char(void) { return 'x'; }
bool a_bool(void) { return true; }
__int128 an_int128(void) { return (__int128)1 << 70; }
float a_float(void) { return 1.5f; }
double a_double(void) { return -2.25; }
long double a_long_double(void) { return 3.125L; }
float complex a_complex_float(void) { return 1.0f + 2.0f * I; }
double complex a_complex_double(void) { return 3.0 + 4.0 * I; }
long double complex a_complex_long_double(void) { return 5.0L + 6.0L * I; }
struct two_ints two_ints(void) { return (struct two_ints){1, 2}; }
struct two_longs two_longs(void) { return (struct two_longs){3, 4}; }
struct floats floats(void) { return (struct floats){0.5f, 1.5f, 2.5f}; }
struct mixed mixed(void) { return (struct mixed){0.25, 9}; }
struct mixed_other_way mixed_other_way(void) { return (struct mixed_other_way){'q', 0.75}; }
struct int_and_float int_and_float(void) { return (struct int_and_float){8, 8.5f}; }
struct large large(void) { return (struct large){{5, 6, 7}}; }
struct extended extended(void) { return (struct extended){9.5L}; }
struct unaligned unaligned(void) { return (struct unaligned){'u', 77}; }
struct fields fields(void) { return (struct fields){5, -200}; }
union either either(void) { return (union either){.a = 0}; }
four_floats a_vector(void) { return (four_floats){1, 2, 3, 4}; }
void nothing(void) {}

int main(void) {
  an_int(); a_char(); a_bool(); an_int128(); a_float(); a_double(); a_long_double();
  a_complex_float(); a_complex_double(); a_complex_long_double();
  two_ints(); two_longs(); floats(); mixed(); mixed_other_way(); int_and_float(); large(); extended();
  unaligned(); fields(); either(); a_vector(); nothing();
  return 0;
}
