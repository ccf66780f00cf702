// A row of sites, passed with ever different containers.
#include <array>
#include <cstdio>
#include <deque>
#include <list>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

enum class Kind : char { Plain, Odd = 3, Last = -1 };
struct Base {
  long weight = 0;
  virtual ~Base() = default;
};
struct Other {
  int tag = 0;
};
static volatile int sink;

struct Shelf : Base, Other {
  Kind kind;
  bool isFull;
  std::string name;
  std::vector<int> counts;
  std::vector<std::string> words;
  std::array<short, 3> three;
  std::list<int> list;
  std::map<int, int> map;
  std::set<int> set;
  std::unordered_map<int, int> hashed;
  std::unique_ptr<Other> owned;
  std::shared_ptr<Other> shared;

  __attribute__((noinline)) long visit(int id, const std::vector<double> &reals, std::string_view view, int &counter) {
    long sum = id;
    sink = 1; // @site
    asm volatile("inc %0; rol %0" : "+r"(sum)); // @site
    sink = 3; // @site
    asm volatile("inc %0; rol %0" : "+r"(sum)); // @site
    sink = 5; // @site
    asm volatile("inc %0; rol %0" : "+r"(sum)); // @site
    sink = 7; // @site
    asm volatile("inc %0; rol %0" : "+r"(sum)); // @site
    sink = 9; // @site
    asm volatile("inc %0; rol %0" : "+r"(sum)); // @site
    sink = 11; // @site
    asm volatile("inc %0; rol %0" : "+r"(sum)); // @site
    asm volatile("" ::"r"(this), "r"(&reals), "r"(view.data()), "r"(view.size()), "r"(&counter), "r"(id));
    return sum;
  }
};

int main() {
  const char *texts[] = {"", "a", "ab", "b", "a text that is too long to be kept in place"};
  long sum = 0;
  for (int id = 0; id < 60; id++) {
    Shelf shelf;
    shelf.weight = id % 5 - 2;
    shelf.tag = id % 4;
    shelf.kind = std::array{Kind::Plain, Kind::Odd, Kind::Last}[id % 3];
    shelf.isFull = id % 2;
    shelf.name = texts[id % 5];
    shelf.three = {short(id % 3), short(-id), 2};
    for (int at = 0; at < id % 4; at++) shelf.counts.push_back(at * id % 3), shelf.map[at] = shelf.hashed[at] = id;
    for (int at = 0; at < id % 3; at++) shelf.words.push_back(texts[(id + at) % 5]), shelf.list.push_back(at), shelf.set.insert(at);
    if (id % 3) shelf.owned.reset(new Other{id % 4});
    if (id % 5) shelf.shared.reset(new Other{id % 3});
    int counter = id % 6;
    sum += shelf.visit(id, std::vector<double>(id % 3, id / 8.0), texts[id / 5 % 5], counter);
  }
  std::printf("%ld\n", sum);
}
