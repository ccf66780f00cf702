// Prints each expression with its value, worked out through the library's public interface alone.
#include <array>
#include <atomic>
#include <bitset>
#include <chrono>
#include <cstring>
#include <deque>
#include <forward_list>
#include <functional>
#include <iostream>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <queue>
#include <set>
#include <span>
#include <stack>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <unordered_set>
#include <variant>
#include <vector>

struct Point { int x, y; };
struct Ring { int id; std::shared_ptr<Ring> next; };

template <class T> std::string text(const T &value);

template <class Range, class Show> std::string listed(const Range &range, Show show) {
  std::string all;
  for (auto &&item : range) all += (all.empty() ? "" : ", ") + show(item);
  std::string size = "size=" + std::to_string(std::distance(range.begin(), range.end())) + " ";
  if constexpr (!requires { range.size(); }) size = "";
  return size + "{" + all + "}";
}

template <class Adaptor> auto &inside(const Adaptor &adaptor) {
  struct Opened : Adaptor { using Adaptor::c; };
  return adaptor.*&Opened::c;
}

template <class T> std::string text(const T &value) {
  if constexpr (std::is_same_v<T, bool>) return value ? "true" : "false";
  else if constexpr (std::is_integral_v<T>) return std::to_string(value);
  else if constexpr (std::is_same_v<T, Point>) return "{x = " + text(value.x) + ", y = " + text(value.y) + "}";
  else if constexpr (requires { typename T::traits_type; }) {
    using Unit = typename T::value_type;
    const char *prefix = std::is_same_v<Unit, wchar_t> ? "L" : sizeof(Unit) == 2 ? "u" : sizeof(Unit) == 4 ? "U" : "";
    return prefix + ('"' + std::string(value.begin(), value.end()) + '"');
  } else if constexpr (requires { typename T::mapped_type; })
    return listed(value, [](auto &entry) { return "[" + text(entry.first) + "] = " + text(entry.second); });
  else if constexpr (requires { value.begin(); })
    return listed(value, [](const typename T::value_type &item) { return text(item); });
  else if constexpr (requires { typename T::container_type; }) return text(inside(value));
  else if constexpr (requires { value.first; }) return "{first = " + text(value.first) + ", second = " + text(value.second) + "}";
  else if constexpr (requires { value.has_value(); }) return value ? text(*value) : "nullopt";
  else if constexpr (requires { value.index(); })
    return "index=" + text(value.index()) + " " + std::visit([](auto &held) { return text(held); }, value);
  else if constexpr (requires { value.load(); }) return text(value.load());
  else if constexpr (requires { value.get(); }) {
    if (!value) return "nullptr";
    char address[32];
    snprintf(address, sizeof address, "%p", (void *)value.get());
    std::string counts;
    if constexpr (requires { value.use_count(); }) counts = " use_count=" + text(value.use_count());
    return address + counts + " -> " + text(*value);
  } else {
    std::string all;
    std::apply([&](auto &...parts) { ((all += (all.empty() ? "" : ", ") + text(parts)), ...); }, value);
    return "{" + all + "}";
  }
}

#define SAY(expression, shown) std::cout << #expression << " => " << (shown) << std::endl
#define SHOW(expression) SAY(expression, text(expression))

int twice(int n) { return 2 * n; }
void pause_here() {}

int main(int argc, char **argv) {
  std::string empty, small = "tiny", large = "a string that is too long to be stored inside the object";
  std::wstring wide = L"wide characters, many of them";
  std::u16string sixteen = u"16";
  std::u32string thirty_two = U"32";
  std::string_view view = std::string_view(large).substr(2, 6);
  std::vector<int> none, numbers = {3, 1, 4, 1, 5};
  std::vector<std::string> words = {"one", "two"};
  std::vector<std::vector<Point>> nested = {{{1, 2}}, {}, {{3, 4}, {5, 6}}};
  std::vector<bool> bits;
  for (int i = 0; i < 70; i++) bits.push_back(i % 3 == 0);
  std::array<short, 3> fixed = {7, 8, 9};
  std::array<int, 0> nothing;
  std::span<int> span(numbers.data() + 1, 3);
  std::span<short, 3> fixed_span(fixed);
  std::deque<long> deque, no_deque;
  for (long i = 0; i < 700; i++) deque.push_front(i);
  for (long i = 0; i < 100; i++) deque.push_back(-i);
  deque.erase(deque.begin(), deque.begin() + 630);
  std::list<Point> list = {{1, 2}, {3, 4}}, no_list;
  std::forward_list<int> forward = {5, 6, 7}, no_forward;
  std::map<std::string, int> ages = {{"ann", 31}, {"bo", 4}, {"cy", 77}}, no_map;
  std::map<int, std::vector<int>> deep;
  for (int i = 0; i < 40; i++) deep[i * 7 % 41] = {i};
  std::map<int, int, std::greater<int>> reversed = {{1, 10}, {2, 20}, {3, 30}};
  std::multimap<int, long> multimap = {{1, 2}, {1, 3}};
  std::set<int> set = {9, 2, 5};
  std::multiset<int> multiset = {2, 2, 1};
  std::unordered_map<std::string, Point> places = {{"home", {0, 0}}, {"work", {4, 2}}};
  std::unordered_multimap<int, int> unordered_multimap = {{1, 2}, {1, 3}, {4, 5}};
  std::unordered_set<long> unordered_set = {10, 20, 30}, no_unordered;
  std::unordered_multiset<std::string> unordered_multiset = {"a", "a"};
  std::stack<int> stack({1, 2, 3});
  std::queue<int> queue({4, 5});
  std::priority_queue<int> heap(numbers.begin(), numbers.end());
  std::pair<int, std::string> pair = {1, "one"};
  std::tuple<int, std::string, bool, int> tuple = {1, "two", true, 4};
  std::tuple<> no_tuple;
  std::optional<Point> some = Point{8, 9}, absent;
  std::optional<std::string> some_text = "there";
  std::variant<int, std::string, Point> first = 3, second = "b", third = Point{1, 1};
  auto unique = std::make_unique<Point>(Point{5, 6});
  std::unique_ptr<Point> null;
  auto unique_array = std::make_unique<int[]>(3);
  unique_array[2] = 12;
  auto shared = std::make_shared<std::string>("shared");
  auto copy = shared;
  std::weak_ptr<std::string> weak = shared, expired = std::make_shared<std::string>("gone");
  std::atomic<int> atomic = 17;
  std::atomic<bool> flag = true;
  std::function<int(int)> function = twice, no_function, lambda = [argc](int n) { return n + argc; };
  std::chrono::milliseconds milliseconds(1500);
  std::chrono::hours hours(2);
  std::chrono::duration<int, std::ratio<1, 60>> ticks(3);
  std::bitset<70> bitset(5);
  auto reference = std::ref(numbers);
  auto place = ages.find("bo");
  auto position = numbers.begin() + 2;
  auto ring = std::make_shared<Ring>(Ring{1, nullptr});
  ring->next = ring;

  SHOW(empty); SHOW(small); SHOW(large); SHOW(wide); SHOW(sixteen); SHOW(thirty_two); SHOW(view);
  SHOW(none); SHOW(numbers); SHOW(words); SHOW(nested); SHOW(bits); SHOW(fixed); SHOW(nothing);
  SHOW(span); SHOW(fixed_span); SHOW(deque); SHOW(no_deque); SHOW(list); SHOW(no_list); SHOW(forward); SHOW(no_forward);
  SHOW(ages); SHOW(no_map); SHOW(deep); SHOW(reversed); SHOW(multimap); SHOW(set); SHOW(multiset);
  SHOW(places); SHOW(unordered_multimap); SHOW(unordered_set); SHOW(no_unordered); SHOW(unordered_multiset);
  SHOW(stack); SHOW(queue); SHOW(heap); SHOW(pair); SHOW(tuple); SHOW(no_tuple);
  SHOW(some); SHOW(absent); SHOW(some_text); SHOW(first); SHOW(second); SHOW(third);
  SHOW(unique); SHOW(null); SHOW(shared); SHOW(atomic); SHOW(flag);
  std::string weak_text = text(weak.lock());
  SAY(weak, weak_text.replace(weak_text.find("=3"), 2, "=" + text(weak.use_count())));
  SAY(expired, expired.expired() ? "expired" : "alive");
  SAY(no_function, no_function ? "set" : "nullptr");
  SAY(milliseconds, text(milliseconds.count()) + "ms");
  SAY(hours, text(hours.count()) + "h");
  SAY(ticks, text(ticks.count()) + "[1/60]s");
  SAY(bitset, bitset.to_string());
  SAY(reference, text(reference.get()));

  SHOW(numbers[2]); SHOW(numbers.size()); SHOW(numbers.capacity()); SHOW(numbers.empty()); SHOW(none.empty());
  SHOW(numbers.front() + numbers.back()); SHOW(numbers.at(4)); SHOW(nested[2][1].y); SHOW(words[1].size());
  SHOW(deque[69]); SHOW(deque[70]); SHOW(list.back().x); SHOW(large.length()); SHOW(+large[2]); SHOW(span[0]);
  SHOW(ages["bo"]); SHOW(ages.at("cy")); SHOW(deep[14][0]); SHOW(reversed[1]); SHOW(places["work"].x);
  SHOW(ages.count("nobody")); SHOW(multiset.count(2)); SHOW(set.contains(5)); SHOW(stack.size());
  SHOW(stack.top()); SHOW(queue.front()); SHOW(heap.top()); SHOW(std::get<1>(tuple)); SHOW(std::get<2>(third).x);
  SHOW(*some); SHOW(some->y); SHOW(some.has_value()); SHOW(!absent); SHOW(some.value().x); SHOW(second.index());
  SHOW(unique->x); SHOW(*shared); SHOW(shared->size()); SHOW(unique_array[2]); SHOW(unique.get()->y);
  SHOW(null == nullptr); SHOW(unique != nullptr); SHOW(shared.use_count()); SHOW(atomic + 1); SHOW(atomic.load());
  SHOW(small == "tiny"); SHOW(small != large); SHOW(view == "string"); SHOW(words[0] < words[1]);
  SHOW(milliseconds.count()); SHOW(place->second); SHOW(*position); SHOW(ring->next->next->id);
  pause_here(); // @values

  // What a container holds before its constructor has run.
  std::vector<int> *bad_vector; std::string *bad_string; std::map<int, int> *bad_map; std::list<int> *bad_list;
  std::deque<long> *bad_deque; std::unordered_set<long> *bad_hash; std::forward_list<int> *bad_forward;
  std::shared_ptr<Ring> *bad_shared; std::optional<Point> *bad_optional; std::variant<int, std::string, Point> *bad_variant;
  alignas(16) static unsigned char garbage[256];
  memset(garbage, 0xAB, sizeof garbage);
  auto aim = [](auto *&...pointers) { ((pointers = reinterpret_cast<std::remove_reference_t<decltype(pointers)>>(garbage)), ...); };
  aim(bad_vector, bad_string, bad_map, bad_list, bad_deque, bad_hash, bad_forward, bad_shared, bad_optional, bad_variant);
  std::map<int, int> used_map = {{1, 1}};
  std::list<int> used_list = {1};
  std::vector<int> huge(50'000'000);
  huge[49'999'999] = 1;
  // Both libraries start a node of this list with the pointer to the next one.
  auto *looped = new std::forward_list<int>{1, 2, 3};
  void **node = *reinterpret_cast<void ***>(looped);
  *static_cast<void **>(*static_cast<void **>(*node)) = node;
  pause_here(); // @garbage
}
