// The C++ for every back end.
#include <cstdio>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace shop {
struct Item {
  virtual ~Item() = default;
  virtual int price() const = 0;
};

struct Bolt : Item {
  int size = 6;
  int price() const override {
    return 2 * size; // @price
  }
};

void refuse(const std::string &why) {
  throw std::out_of_range(why); // @throw
}
}

int main() {
  std::vector<int> sizes{3, 1, 4};
  std::map<std::string, int> stock{{"bolt", 12}, {"nut", 7}};
  std::unique_ptr<shop::Item> item = std::make_unique<shop::Bolt>();
  shop::Item &seen = *item;
  int price = seen.price(); // @ready
  try {
    shop::refuse("sold out"); // @refuse
  } catch (const std::exception &error) { // @catch
    std::printf("%s at %d\n", error.what(), price); // @caught
  }
}
