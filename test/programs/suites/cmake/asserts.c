#include <assert.h>

int main(void) {
  int total = 2 + 2;
  assert(total == 5); // @assert
}
