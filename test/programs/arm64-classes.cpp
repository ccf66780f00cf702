#include <cstdio>
#include <exception>

namespace ns {
thread_local int depth = 5;
struct Owner { static thread_local long count; };
thread_local long Owner::count = 9;
}

struct Empty {};
struct Own { int n; ~Own() {} };
struct Failure : std::exception {
  const char *what() const noexcept override { return "a literal"; }
};

// An empty class takes a register, and one with a destructor is returned in memory.
Own after(Empty, int n) {
  static thread_local int calls = 4;
  calls += n;
  return {calls}; // @after
}

int main(int count, char **) {
  Empty empty;
  ns::depth += count;
  ns::Owner::count += count;
  Own own = after(empty, 7);
  std::printf("%d %ld %d\n", ns::depth, ns::Owner::count, own.n);
  try {
    throw Failure();
  } catch (const std::exception &failure) {
    std::puts(failure.what());
  }
}
