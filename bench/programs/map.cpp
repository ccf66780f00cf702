#include <cstdlib>
#include <map>

void ready() {}

int main(int, char **argv) {
  std::map<int, long> squares;
  for (int n = 0, count = atoi(argv[1]); n < count; n++) squares[n] = (long)n * n;
  ready();
}
