# CodeView records of the kinds that Microsoft's compiler writes and clang does not. The code is never run.
.macro record kind
  .short 2f - 1f
1: .short \kind
.endm
.macro done
  .p2align 2
2:
.endm
.macro subsection kind
  .long \kind, 4f - 3f
3:
.endm
.macro end_subsection
4: .p2align 2
.endm
.macro place symbol, offset=0
  .secrel32 \symbol + \offset
  .secidx \symbol
.endm
.macro procedure symbol, id, body_start, body_end, flags
  record 0x1147
  .long 0, 0, 0, 24, \body_start, \body_end, \id
  place \symbol
  .byte \flags
  .asciz "\symbol"
  done
.endm
.macro frame size
  record 0x1012
  .long \size, 0, 0, 0, 0
  .short 0
  .long 1 << 14 | 1 << 16
  done
.endm
.macro close kind
  record \kind
  done
.endm
INT = 0x74; RSP = 335; ECX = 18; EDX = 19; EBX = 20

.text
.globl start, tuned
start: .fill 24, 1, 0x90
tuned: mov %ecx, 8(%rsp)
  .fill 20, 1, 0x90

.section .debug$T, "dr"
.long 4
record 0x1201; .long 1, INT; done                                       # 0x1000: (int)
record 0x1008; .long INT; .short 0, 1; .long 0x1000; done               # 0x1001: int (int)
record 0x1203                                                           # 0x1002: {int a, b}
  .short 0x150d, 3; .long INT; .short 0; .asciz "a"
  .short 0x150d, 3; .long INT; .short 4; .asciz "b"
done
record 0x1505; .short 2, 0; .long 0x1002, 0, 0; .short 8; .asciz "Pair"; done
record 0x1601; .long 0, 0x1001; .asciz "start"; done                    # 0x1004
record 0x1601; .long 0, 0x1001; .asciz "tuned"; done
record 0x1602; .long 0x1003, 0x1001; .asciz "{dtor}"; done              # 0x1006
record 0x1602; .long 0x1003, 0x1001; .asciz "{ctor}"; done

.section .debug$S, "dr"
.long 4
subsection 0xf1
  record 0x113c; .long 1; .short 0xd0, 19, 0, 0, 0, 19, 0, 0, 0; .asciz "Microsoft (R) Optimizing Compiler"; done

  procedure start, 0x1004, 8, 20, 0
  frame 40
  record 0x1111; .long 48, INT; .short RSP; .asciz "given"; done
  record 0x110b; .long -8, INT; .asciz "local"; done
  record 0x1106; .long INT; .short EBX; .asciz "kept"; done
  close 0x114f

  procedure tuned, 0x1005, 4, 20, 0x80
  record 0x113e; .long INT; .short 1; .asciz "value"; done
  # In a register but for a gap; then only on some paths; and otherwise on the stack.
  record 0x1141; .short ECX, 0; place tuned; .short 12, 8, 2; done
  record 0x1141; .short EDX, 1; place tuned, 12; .short 4; done
  record 0x1144; .long 48; done
  # Its slot is claimed, and never written.
  record 0x113e; .long INT; .short 1; .asciz "unused"; done
  record 0x1141; .short EDX, 0; place tuned; .short 4; done
  record 0x1144; .long 56; done
  record 0x113e; .long 0x1003; .short 0; .asciz "pair"; done
  record 0x1143; .short EDX, 0; .long 4; place tuned; .short 12; done
  # Two bytes at 4 and two at 8, and then the inner site, which the outer one leaves out.
  record 0x114d; .long 0, 0, 0x1006; .byte 6, 2, 12, 2, 4, 12, 2, 4; done
  record 0x114d; .long 0, 0, 0x1007; .byte 6, 4, 12, 2, 10; done
  close 0x114e
  close 0x114e
  frame 40
  record 0x1111; .long 48, INT; .short RSP; .asciz "value"; done
  close 0x114f
end_subsection

subsection 0xf2
  place start; .short 0; .long 24, 0, 5, 12 + 5 * 8
  .long 0, 10, 8, 11, 12, 0xfeefee, 16, 0xf00f00, 20, 12
end_subsection
subsection 0xf2
  place tuned; .short 0; .long 24, 0, 2, 12 + 2 * 8
  .long 0, 20, 4, 21
end_subsection
subsection 0xf6
  .long 0, 0x1006, 0, 30, 0x1007, 0, 40
end_subsection
subsection 0xf4
  .long 1, 0
end_subsection
subsection 0xf3
  .byte 0
  .asciz "c:\\source\\records.cpp"
end_subsection
