// Stops with known contents in the floating-point and vector registers.
int main(void) {
  static const float lanes[8] = {1, 2, 3, 4, 5, 6, 7, 8.5f};
  static float out[4];
  __asm__ volatile("vmovups %0, %%ymm3; fldpi; mov $0x1122334455667788, %%r12; stc" : : "m"(lanes) : "xmm3", "r12");
  __asm__ volatile("movups %%xmm3, %0; fstp %%st(0)" : "=m"(out)); // @loaded
  return (int)out[1];
}
