// A balanced tree of a given size and a million numbers. Each line of the loop changes both.
#include <stdlib.h>

struct node {
  int key;
  struct node *left, *right;
};

double numbers[1000000];

static struct node *grow(int count) {
  if (count == 0)
    return NULL;
  struct node *node = malloc(sizeof *node);
  *node = (struct node){count, grow(count / 2), grow(count - 1 - count / 2)};
  return node;
}

static void change(struct node *root) {
  for (;;) {
    numbers[0] = root->key++;
    numbers[500000] = -root->left->key++;
  }
}

int main(int count, char **words) { change(grow(atoi(words[1]))); }
