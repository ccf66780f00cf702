// Calls that end in exceptions, and arguments that only C++ has.
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

#define APART __attribute__((noinline))

volatile int cleanups;
struct Guard { ~Guard() { cleanups = cleanups + 1; } };

namespace shop {
struct Till {
  int takings = 0;
  APART int ring(int, int price) { return takings += price; }
};
APART std::string label(std::string name, const std::vector<int> &sizes) { return name + std::to_string(sizes.size()); }
}

APART int fail(int n) {
  if (n % 2) throw std::runtime_error("odd");
  return n;
}

APART int relay(int n) {
  Guard guard;
  return fail(n) + 1;
}

// The handler goes on from where the call would have returned.
APART int attempt(int n) {
  try { relay(n); } catch (const std::exception &) {}
  return n;
}

int main(int argc, char **argv) {
  shop::Till till;
  std::printf("ring %d\n", till.ring(argc, 30));
  std::printf("label %s\n", shop::label("box", {1, 2}).c_str());
  for (int n = 0; n < atoi(argv[1]); n++) attempt(n);
  std::printf("cleanups %d\n", cleanups);
}
