// A search tree that rotates and a doubly linked list that loses a node, to watch in the browser view.
#include <stdio.h>
#include <stdlib.h>

struct tree {
  int key;
  struct tree *left, *right;
};

struct link {
  const char *name;
  struct link *prev, *next;
};

static void insert(struct tree **place, int key) {
  while (*place)
    place = key < (*place)->key ? &(*place)->left : &(*place)->right;
  *place = calloc(1, sizeof **place);
  (*place)->key = key;
}

static void rotate_left(struct tree **place) {
  struct tree *old = *place;
  struct tree *pivot = old->right;
  old->right = pivot->left; // @rotate
  pivot->left = old;
  *place = pivot;
}

static struct link *append(struct link *last, const char *name) {
  struct link *link = calloc(1, sizeof *link);
  link->name = name;
  link->prev = last;
  if (last)
    last->next = link;
  return link;
}

static void unlink_one(struct link *link) {
  link->prev->next = link->next;
  link->next->prev = link->prev;
  free(link);
}

int main(void) {
  int keys[] = {20, 10, 40, 30, 60, 50, 70};
  struct tree *root = NULL;
  for (int i = 0; i < 7; i++)
    insert(&root, keys[i]);

  struct link *head = append(NULL, "ant");
  append(append(append(head, "bee"), "cat"), "dog");

  rotate_left(&root); // @built
  unlink_one(head->next); // @rotated
  printf("root %d, second %s\n", root->key, head->next->name); // @unlinked
  return 0;
}
