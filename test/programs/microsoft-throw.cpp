// Throws under Microsoft's ABI. Nothing catches it.
void *type_info_table asm("??_7type_info@@6B@");

namespace shop {
struct Trouble { int code; };
struct SoldOut : Trouble { int missing; };
}

extern "C" void start() {
  throw shop::SoldOut{{4}, 12}; // @throw
}
