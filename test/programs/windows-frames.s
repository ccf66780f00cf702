# Frames that gcc and clang never make, with tables written out. Each function changes the registers that it has saved,
# and calls the function in rcx.
        .intel_syntax noprefix
        .text
        .macro function name
        .globl \name
        .def \name; .scl 2; .type 32; .endef
\name:
        .endm

# Saves by moves, in both lengths of each operation.
        function far_saves
        sub rsp, 0x108
.La1:   mov [rsp + 0x20], rbx
.La2:   mov [rsp + 0x28], r15
.La3:   movaps [rsp + 0x30], xmm6
.La4:   movaps [rsp + 0x40], xmm15
.La5:   mov ebx, 1
        mov r15d, 2
        pcmpeqd xmm6, xmm6
        pcmpeqd xmm15, xmm15
        call rcx
        movaps xmm15, [rsp + 0x40]
        movaps xmm6, [rsp + 0x30]
        mov r15, [rsp + 0x28]
        mov rbx, [rsp + 0x20]
        add rsp, 0x108
        ret
.Laend:

# A frame in r12, and a tail call.
        function odd_frame
        push r12
.Lb1:   push rsi
.Lb2:   sub rsp, 0x48
.Lb3:   lea r12, [rsp + 0x20]
.Lb4:   sub rsp, 0x100
        mov rsi, rcx
        call rcx
        mov rcx, rsi
        lea rsp, [r12 + 0x28]
        pop rsi
        pop r12
        .byte 0x48
        jmp rcx
.Lbend:

# As Microsoft's compiler does: a register saved late, in a chained piece, and a cold piece elsewhere.
        function chained
        push rdi
.Lc1:   sub rsp, 0x30
.Lc2:   mov rdi, rcx
.Lc3:   mov [rsp + 0x28], r13
.Lc4:   mov r13d, 3
        jmp .Lcold
.Lback: mov r13, [rsp + 0x28]
.Lc5:   add rsp, 0x30
        pop rdi
        rep ret
.Lcend:

# The last byte of its call is that of a `pop`, and an epilogue follows.
        function version_two
        push r14
.Ld1:   sub rsp, 0x60
.Ld2:   mov [rsp + 0x58], rcx
        mov r14d, 4
        call [rsp + 0x58]
        add rsp, 0x60
        pop r14
        ret
.Ldend:

.Lcold: call rdi
        jmp .Lback
.Lcoldend:

# Enters a handler with the frame that the CPU pushes for a fault that has an error code.
        function interrupts
        sub rsp, 0x28
.Le1:   mov rax, rsp
        mov edx, ss
        push rdx
        push rax
        pushfq
        mov edx, cs
        push rdx
        lea rax, [rip + .Lresumed]
        push rax
        push 0
        jmp handler
.Lresumed:
        add rsp, 0x28
        ret
.Leend:

        function handler
        sub rsp, 0x20
.Lf1:   call rcx
        add rsp, 0x28
        iretq
.Lfend:

        .section .xdata, "dr"
        .p2align 2
.Lxa:   .byte 1, .La5 - far_saves, 13, 0
        .byte .La5 - far_saves, 0xf9; .long 0x40
        .byte .La4 - far_saves, 0x68; .short 3
        .byte .La3 - far_saves, 0xf5; .long 0x28
        .byte .La2 - far_saves, 0x34; .short 4
        .byte .La1 - far_saves, 0x11; .long 0x108
        .short 0
.Lxb:   .byte 1, .Lb4 - odd_frame, 4, 0x2c
        .byte .Lb4 - odd_frame, 0x03, .Lb3 - odd_frame, 0x82, .Lb2 - odd_frame, 0x60, .Lb1 - odd_frame, 0xc0
.Lxc:   .byte 1, .Lc2 - chained, 2, 0
        .byte .Lc2 - chained, 0x52, .Lc1 - chained, 0x70
.Lxc3:  .byte 0x21, .Lc4 - .Lc3, 2, 0
        .byte .Lc4 - .Lc3, 0xd4; .short 5
        .rva chained, .Lc3, .Lxc
.Lxc5:  .byte 0x21, 0, 0, 0
        .rva chained, .Lc3, .Lxc
.Lxcold: .byte 0x21, 0, 0, 0
        .rva .Lc3, .Lc5, .Lxc3
.Lxd:   .byte 2, .Ld2 - version_two, 4, 0
        .byte 3, 0x16, 0, 0x06
        .byte .Ld2 - version_two, 0xb2, .Ld1 - version_two, 0xe0
.Lxe:   .byte 1, .Le1 - interrupts, 1, 0
        .byte .Le1 - interrupts, 0x42, 0, 0
.Lxf:   .byte 1, .Lf1 - handler, 2, 0
        .byte .Lf1 - handler, 0x32, 0, 0x1a

        .section .pdata, "dr"
        .rva far_saves, .Laend, .Lxa
        .rva odd_frame, .Lbend, .Lxb
        .rva chained, .Lc3, .Lxc
        .rva .Lc3, .Lc5, .Lxc3
        .rva .Lc5, .Lcend, .Lxc5
        .rva version_two, .Ldend, .Lxd
        .rva .Lcold, .Lcoldend, .Lxcold
        .rva interrupts, .Leend, .Lxe
        .rva handler, .Lfend, .Lxf
