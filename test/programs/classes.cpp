// Prints each expression with its value, at three places: in main, in a method and in a lambda.
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#define SHOW(...) std::cout << std::boolalpha << #__VA_ARGS__ << " => " << (__VA_ARGS__) << std::endl

int level = 1;
namespace { int hidden = 2; }
namespace tools {
int imported = 3;
inline namespace v2 { int versioned = 4; }
template <class T> T larger(T a, T b) { return a > b ? a : b; }
template <class T, int N> struct Box { T items[N]; static int made; };
template <class T, int N> int Box<T, N>::made = N;
}
namespace alias = tools;

namespace shapes {
int level = 10;
enum class Kind : char { Round = 'r', Flat };
struct Named {
  virtual ~Named() {}
  virtual int sides() const { return 0; }
  int id = 7;
};
struct Coloured {
  virtual ~Coloured() {}
  virtual long shade() { return colour; }
  long colour = 255;
};
struct Square : Named, Coloured {
  enum Corner { First = 4, Last };
  using Length = short;
  static int count;
  static const int limit = 99;
  Length side = 3;
  int sides() const override { return 4; }
  long shade() override { return colour - side; }
  int scaled(int by) const { return side * by; }
  double scaled(double by) const { return side * by; }
  static int twice(int n) { return 2 * n; }
  std::string label() const { return "square " + std::to_string(side); }
  int operator[](int n) const { return side + n; }
  bool operator==(const Square &other) const { return side == other.side; }
  void refuse() { throw std::length_error("too long"); }
  void inspect(int id) {
    SHOW(id); SHOW(this->id); SHOW(side); SHOW(colour); SHOW(count); SHOW(limit); SHOW(Last + 0); SHOW(level);
    SHOW(::level); SHOW(scaled(2)); SHOW(twice(4)); SHOW(sides()); SHOW(sizeof(Length)); SHOW((int)Kind::Flat);
    int factor = 5, total = 6; // @method
    auto lambda = [this, factor, &total](int n) {
      SHOW(n); SHOW(factor); SHOW(total); SHOW(side); SHOW(this->colour); SHOW(scaled(factor));
      return n * factor + total + side; // @lambda
    };
    lambda(2); // @call-lambda
  }
};
int Square::count = 11;
int operator+(const Square &a, int b) { return a.side + b; }
}

struct Root { int shared = 1; virtual ~Root() {} };
struct Left : virtual Root { int side = 2; };
struct Right : virtual Root { int side = 3; };
struct Diamond : Left, Right { int own = 4; };
struct Pair { int first; double second; };

int pick(int) { return 1; }
int pick(double) { return 2; } // @pick-double
int pick(const char *) { return 3; }
int pick(const shapes::Named &named) { return 10 + named.sides(); }
int pick(shapes::Coloured *coloured) { return coloured->colour; }
int length(const std::string &text) { return text.size(); }
int consume(std::string text) { return text.size(); }
long bump(const long &n) { return n + 1; }
Pair make_pair(int n) { return {n, n / 2.0}; }

struct Custom : std::runtime_error { int code = 42; Custom() : runtime_error("custom text") {} };
void throws(int what) {
  if (what == 0) throw 17; // @throw-int
  if (what == 1) std::vector<int>().at(3); // @throw-library
  throw Custom(); // @throw-custom
}

int main(int argc, char **) {
  using namespace tools;
  shapes::Square square, &reference = square;
  shapes::Named plain, *named = &square;
  shapes::Coloured *coloured = &square, &coloured_reference = square;
  std::unique_ptr<shapes::Named> owner = std::make_unique<shapes::Square>();
  struct Local : shapes::Named { int extra = 8; } local;
  shapes::Named *to_local = &local;
  Diamond diamond;
  Root *root = &diamond;
  Right *right = &diamond;
  Box<long, 2> box = {{5, 6}};
  int &&moved = 12;
  long shapes::Coloured::*member = &shapes::Coloured::colour;
  std::string text = "text";
  shapes::Kind kind = shapes::Kind::Flat;
  if (argc > 9) square.refuse(), consume(text);

  SHOW(level); SHOW(shapes::level); SHOW(hidden); SHOW(imported); SHOW(tools::versioned); SHOW(tools::v2::versioned);
  SHOW(alias::imported); SHOW(larger<int>(2, 3)); SHOW(larger(2.5, 1.5)); SHOW(Box<long, 2>::made); SHOW(box.items[1]);
  SHOW(sizeof(tools::Box<long, 2>)); SHOW(sizeof(std::vector<int>)); SHOW(moved + 1); SHOW(reference.side);
  SHOW(shapes::Square::count); SHOW(square.limit); SHOW(shapes::Square::Last + 0); SHOW(kind == shapes::Kind::Flat);
  SHOW(square.id); SHOW(square.colour); SHOW(square.Named::sides()); SHOW(named->sides()); SHOW(coloured->shade());
  SHOW(owner->sides()); SHOW(square.scaled(2)); SHOW(square.scaled(1.5)); SHOW(shapes::Square::twice(21));
  SHOW(square[2]); SHOW(square == reference); SHOW(square + 4); SHOW(square.label().size()); SHOW(length(square.label()));
  SHOW(pick(1)); SHOW(pick(1.5f)); SHOW(pick('c')); SHOW(pick("text")); SHOW(pick(square)); SHOW(pick(plain));
  SHOW(pick(&square)); SHOW(length(text)); SHOW(bump(41)); SHOW(make_pair(5).second); SHOW(int(2.9) + 1);
  SHOW(static_cast<shapes::Square *>(coloured)->side); SHOW(((shapes::Square &)coloured_reference).id);
  SHOW((char *)static_cast<shapes::Coloured *>(&square) - (char *)&square);
  SHOW((char *)reinterpret_cast<shapes::Coloured *>(&square) - (char *)&square);
  SHOW(dynamic_cast<shapes::Coloured *>(named)->colour); SHOW(dynamic_cast<shapes::Square *>(&plain) == nullptr);
  SHOW(const_cast<shapes::Named *>(named)->id); SHOW(static_cast<long>(2.5));
  SHOW(diamond.shared); SHOW(diamond.Left::side); SHOW(diamond.Right::side); SHOW(right->shared);
  SHOW(dynamic_cast<Diamond *>(root)->own); SHOW(((Root *)right)->shared);
  square.inspect(20); // @main

  for (int what = 0; what < 3; what++) {
    try {
      throws(what);
    } catch (int) { // @catch-int
    } catch (const std::exception &) {
      try { throw; } catch (...) {} // @rethrow
    }
  }
  return to_local->sides() + (square.*member != 255);
}
