# What a Rust program needs from Microsoft's C library that MinGW's does not have.
  .data
  .globl "??_7type_info@@6B@", _fltused
"??_7type_info@@6B@":
_fltused:
  .quad 0
