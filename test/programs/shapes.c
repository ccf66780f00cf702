// What a graph has to tell apart: rings, shared nodes, bad pointers, tables, long arrays and hostile text.
#include <stdlib.h>

struct node {
  int id;
  struct node *a, *b;
};

struct node *nodes;
int table[3][4] = {{1, 2, 3, 4}, {5, 6, 7, 8}, {9, 10, 11, 12}};
int sparse[100] = {7, [99] = 8};
struct point {
  short x, y;
} points[3] = {{1, 2}, {3, 4}, {5, 6}};
const char *hostile = "</text><script>alert(1)</script>\" ]; x -> y [&amp;\\N\x1b[2J";
double *wave;

static int visit(int depth) {
  int inner = depth * 10;
  return inner; // @visit
}

// Each pair of arguments gives the two pointers of one node, as indexes; -1 is null, and -2 is wild.
int main(int count, char **words) {
  nodes = calloc(count, sizeof *nodes);
  for (int i = 0; i + 1 < count; i++) {
    int index = atoi(words[i + 1]);
    nodes[i / 2].id = i / 2;
    *(i % 2 ? &nodes[i / 2].b : &nodes[i / 2].a) = index == -1 ? NULL : index == -2 ? (void *)0x1230 : &nodes[index];
  }
  wave = calloc(1000000, sizeof *wave);
  for (int i = 0; i < 1000000; i++)
    wave[i] = i % 200000;
  wave[654321] = -50000;
  int total = 0; // @built
  for (int round = 1; round <= 3; round++) {
    total += visit(round);
    table[1][round] = -total; // @round
  }
  return 0; // @end
}
