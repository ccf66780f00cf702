// It crashes in `describe`, long after the line that is to blame. docs/time-travel.md finds that line.
#include <stdio.h>
#include <stdlib.h>

struct customer {
  const char *country;
  int orders;
};

static char *make_label(size_t room) {
  return malloc(room);
}

static void fill_label(char *label, const char *name, const char *street) {
  sprintf(label, "%s, %s", name, street);
}

static void describe(const struct customer *customer) {
  printf("%d orders from %c\n", customer->orders, customer->country[0]);
}

int main(void) {
  char *label = make_label(24);
  struct customer *customer = malloc(sizeof *customer);
  customer->country = "Norway";
  customer->orders = 0;
  fill_label(label, "The corner shop", "12 Long Meadow Lane");
  for (int day = 0; day < 365; day++) customer->orders += day % 3;
  describe(customer);
  return 0;
}
