// An insertion sort with a real bug: the first number never takes part. docs/browser.md finds it with a plot.
#include <stdio.h>

static void sort(int *numbers, int count) {
  for (int i = 1; i < count; i++) {
    int moving = numbers[i];
    int j = i;
    while (j > 1 && numbers[j - 1] > moving) {
      numbers[j] = numbers[j - 1];
      j--;
    }
    numbers[j] = moving; // @placed
  }
}

int main(void) {
  int numbers[] = {2, 5, 9, 4, 1, 7, 8, 6};
  int count = sizeof numbers / sizeof *numbers;
  sort(numbers, count); // @sort
  for (int i = 0; i < count; i++)
    printf("%d%c", numbers[i], i + 1 < count ? ' ' : '\n');
  return 0;
}
