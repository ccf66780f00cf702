// Dies in the way that its argument names.
#include <exception>
#include <stdexcept>
#include <string>

struct Overdrawn : std::exception {
  const char *what() const noexcept override { return "the account is overdrawn"; }
};

static void die(const std::string &how) {
  if (how == "standard") throw std::out_of_range("no row \x1b[31m7"); // @standard
  if (how == "own") throw Overdrawn(); // @own
  if (how == "number") throw 42; // @number
  if (how == "terminate") std::terminate(); // @terminate
}

int main(int, char **argv) {
  try {
    throw std::logic_error("caught long ago");
  } catch (const std::exception &) {
  }
  die(argv[1]);
}
