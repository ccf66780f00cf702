// For Microsoft's ABI, without its headers or its run-time library. It prints each expression with its value.
extern "C" {
int printf(const char *, ...);
int fflush(void *);
void exit(int);
int _fltused;
void *type_info_table asm("??_7type_info@@6B@");

unsigned _tls_index;
__attribute__((section(".tls"))) char tls_start;
__attribute__((section(".tls$ZZZ"))) char tls_end;
extern const struct { void *start, *end, *index, *callbacks; unsigned zeros, flags; } _tls_used = {&tls_start, &tls_end, &_tls_index};
}

#define SHOW(...) printf("%s => %lld\n", #__VA_ARGS__, (long long)(__VA_ARGS__)), fflush(nullptr)
#define KEPT __attribute__((noinline))

namespace { int hidden = 2; }
thread_local int own = 31;
const unsigned limit = 70000;
const int negative = -300, cut = 200;
const double half = 0.5;
volatile int sink;
typedef unsigned long Count;

namespace shapes {
enum Corner { First = -4, Last };
enum class Kind : unsigned char { Round = 200, Flat };
struct Named {
  virtual int sides() const { return 0; }
  int id = 7;
};
struct Coloured {
  virtual long shade() { return colour; }
  long colour = 255;
};
struct Square : Named, Coloured {
  static int count;
  static const unsigned most = 99;
  short side = 3;
  int sides() const override { return 4; }
  KEPT long shade() override {
    if (sink) SHOW(side), SHOW(this->id), SHOW(colour), SHOW(this);
    return colour - side; // @adjusted
  }
  KEPT int scaled(int by) const { return side * by; }
  KEPT int scaled(long long by) const { return side * by + 1; }
  KEPT int operator<<(int by) const { return side << by; }
};
int Square::count = 11;
template <class T, int N> struct Box {
  T items[N];
  virtual int size() { return N; }
};
}

struct Root { int shared = 1; virtual int depth() { return 0; } };
struct Left : virtual Root { int left = 2; };
struct Right : virtual Root { int right = 3; };
struct Diamond : Left, Right { int own = 4; int depth() override { return own; } };
struct Bits { int low : 3; unsigned long long wide : 61; union { int whole; short part; }; struct { char inner; } named; };
struct Crate : shapes::Box<const char *, 2> { int size() override { return 5; } };

// The members that Microsoft's library has, by a PDB from its compiler.
namespace std {
template <class T> struct _Compressed_pair { T _Myval2; };
template <class T> struct _String_val { union { T _Buf[16 / sizeof(T)]; const T *_Ptr; } _Bx; unsigned long long _Mysize, _Myres; };
template <class T> struct _Vector_val { T *_Myfirst, *_Mylast, *_Myend; };
template <class T> struct _List_node { _List_node *_Next, *_Prev; T _Myval; };
template <class T> struct _List_val { _List_node<T> *_Myhead; unsigned long long _Mysize; };
template <class K, class V> struct pair { K first; V second; };
template <class T> struct basic_string { _Compressed_pair<_String_val<T>> _Mypair; };
template <class T> struct vector { _Compressed_pair<_Vector_val<T>> _Mypair; };
template <class T> struct list { _Compressed_pair<_List_val<T>> _Mypair; };
template <class T> struct unique_ptr { _Compressed_pair<T *> _Mypair; };
template <class K, class V> struct unordered_map { float _Traitsobj; list<pair<K, V>> _List; };
}

int digits[] = {3, 1, 4, 1};
std::basic_string<char> small = {{{{"tiny"}, 4, 15}}}, large = {{{{._Ptr = "too long to be in the object"}, 28, 31}}};
std::vector<int> numbers = {{{digits, digits + 3, digits + 4}}};
std::unique_ptr<int> owner = {{digits + 2}};
std::_List_node<std::pair<char, double>> nodes[2] = {{nodes + 1, nodes + 1}, {nodes, nodes, {'a', 1.5}}};
std::unordered_map<char, double> prices = {1, {{{nodes, 1}}}};

struct Plain { int n; };
struct Built { Built(int given) : n(given) {} int n; };
struct Maker {
  int base = 50;
  KEPT Plain plain(int n) const { return {base + n}; }
  KEPT static Plain shared(int n) { return {2 * n}; }
};
KEPT Plain make_plain(int n) { return {n + 1}; }
KEPT Built make_built(int n) { return Built(n + 2); }
KEPT int take(Plain plain, Built built) { return 100 * plain.n + built.n; }

int (*chosen)(int);
KEPT inline int counted() {
  static int calls = 40;
  return ++calls; // @counted
}

extern "C" void start() {
  shapes::Square square;
  shapes::Named *named = &square;
  shapes::Coloured *coloured = &square;
  Diamond diamond;
  Root *root = &diamond;
  Right *right = &diamond;
  struct Local : shapes::Named { int extra = 8; } local;
  shapes::Named *to_local = &local;
  Bits bits = {-3, 1ull << 60, {0x10002}, {'x'}};
  Crate crate;
  shapes::Box<const char *, 2> *box = &crate;
  long shapes::Coloured::*member = &shapes::Coloured::colour;
  shapes::Kind kind = shapes::Kind::Flat;
  shapes::Corner corner = shapes::Last;
  Count count = 4000000000;
  own += hidden;

  SHOW(hidden); SHOW(own); SHOW(limit); SHOW(negative); sink = cut * 0; SHOW((int)(half * 4)); SHOW(count); SHOW(sizeof(Count)); SHOW(shapes::First + 0);
  SHOW((int)kind); SHOW(corner + 0); SHOW(shapes::Square::count); SHOW(square.most); SHOW(square.colour); SHOW(sizeof(square));
  SHOW(bits.low); SHOW(bits.wide); SHOW(bits.part); SHOW(bits.named.inner + 0); SHOW(sizeof(shapes::Box<const char *, 2>));
  SHOW(diamond.shared); SHOW(diamond.right); SHOW(right->shared); SHOW((char *)(Root *)right - (char *)&diamond);
  SHOW(named->sides()); SHOW(coloured->shade()); SHOW(square.shade()); SHOW(root->depth()); SHOW(diamond.depth());
  SHOW(box->size()); SHOW(square.scaled(2)); SHOW(square.scaled(2ll)); SHOW(square << 2);
  Maker maker;
  SHOW(make_plain(1).n); SHOW(make_built(1).n); SHOW(maker.plain(3).n); SHOW(Maker::shared(4).n);
  SHOW(take(maker.plain(1), make_built(2)));
  sink = 1; // @values
  coloured->shade();
  auto lambda = [&count, kind](int more) {
    return count + more + (int)kind; // @lambda
  };
  exit(lambda(1) + counted() + square.*member + to_local->sides() + (chosen != nullptr) == 0);
}
