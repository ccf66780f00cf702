// Counts its arguments in a search tree. It has three faults, for the scripts in scripts/ to find.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct node {
  char *word;
  int count;
  struct node *left, *right;
};

static struct node *new_node(const char *word) {
  struct node *node = malloc(sizeof *node);
  *node = (struct node){.word = strdup(word), .count = 1};
  return node;
}

static struct node *insert(struct node *tree, const char *word) {
  if (!tree) return new_node(word);
  int order = strcmp(word, tree->word);
  if (order == 0) tree->count++;
  else if (word[0] < tree->word[0]) tree->left = insert(tree->left, word);
  else tree->right = insert(tree->right, word);
  return tree;
}

static void release(struct node *tree) {
  if (!tree) return;
  release(tree->left);
  release(tree->right);
  free(tree);
}

int main(int argc, char **argv) {
  struct node *tree = NULL;
  for (int i = 1; i < argc; i++) tree = insert(tree, argv[i]);
  release(tree);
  return 0;
}
