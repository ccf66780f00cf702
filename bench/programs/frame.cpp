#include <deque>
#include <map>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

void work() {
  std::vector<int> numbers(1000, 7);
  std::vector<std::string> words(50, "a word");
  std::map<std::string, int> ages;
  std::unordered_map<int, double> weights;
  std::deque<long> queue(200);
  auto name = std::make_shared<std::string>("a name that is too long to be stored inside its object");
  for (int n = 0; n < 100; n++) ages[std::to_string(n)] = weights[n] = n;
  long total = 0; // @start
  for (;;) {
    total += 1;
    total += 2;
    total += 3;
  }
}

int main() { work(); }
