// Linked structures made of the standard library's types.
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

struct Person {
  std::string name;
  std::weak_ptr<Person> parent;
  std::vector<std::shared_ptr<Person>> children;
};

struct Shape {
  virtual ~Shape() = default;
};
struct Circle : Shape {
  double radius = 2.5;
};

int main() {
  auto root = std::make_shared<Person>(Person{"root"});
  for (const char *name : {"left", "right"})
    root->children.push_back(std::make_shared<Person>(Person{name, root}));
  std::map<std::string, std::shared_ptr<Person>> by_name{{"left", root->children[0]}};
  std::unique_ptr<Shape> shape = std::make_unique<Circle>(), none;
  std::vector<std::vector<double>> matrix{{1, 2, 3}, {4, 5, 6}};
  std::vector<int> numbers{3, 1, 2};
  return numbers.size() - 3; // @built
}
