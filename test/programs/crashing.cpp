// Ends by an exception that nobody catches.
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

void die(std::map<std::string, int> names, std::vector<int> numbers) {
  throw std::runtime_error("nobody catches this");
}

int main() {
  die({{"one", 1}}, {4, 5, 6});
}
