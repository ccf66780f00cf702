// A library for detours of hooked.c, and for it to load.
int (*original_add)(int, int);
long (*original_scale)(long, long);
long redirected;

int triple(int n) { return 3 * n; }

int tenfold_add(int a, int b) { return 10 * original_add(a, b); }

long counted_scale(long id, long i) {
  __sync_fetch_and_add(&redirected, 1);
  return original_scale(id, i) + 1;
}
