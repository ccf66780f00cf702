#include <algorithm>
#include <cstdlib>
#include <functional>
#include <memory>
#include <vector>

volatile int sink;
struct Noisy {
  ~Noisy() {
    sink = 0; // @destructor
  }
};

int compare(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b; // @compare
}

int main() {
  std::vector<int> few = {3, 1}, many(300'000);
  std::function<void(int)> stored = [](int n) {
    sink = n; // @stored
  };
  auto noisy = std::make_unique<Noisy>();
  auto visit = [](int n) {
    sink = n; // @visit
  }; // @visit-end
  few.push_back(2); // @start
  std::sort(many.begin(), many.end()); // @plain-sort
  std::for_each(few.begin(), few.end(), visit); // @for-each
  stored(1); // @call-stored
  noisy.reset(); // @reset
  qsort(few.data(), few.size(), sizeof(int), compare); // @qsort
  return 0; // @end
}
