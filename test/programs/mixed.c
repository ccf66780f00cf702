// Assembly with data among its instructions. It prints all that data, which a misplaced trap would change.
#include <stdio.h>

#define FUNCTION(name, body) \
  asm(".text; .globl " #name "; .type " #name ",@function\n" #name ": .cfi_startproc\n" body \
      "\n.cfi_endproc; .size " #name ", .-" #name)

// The data is chosen to decode as plausible instructions: push rax; pop rax; ret.
#define DATA ".byte 0x50, 0x58, 0xc3, 0x50, 0x58, 0xc3, 0x50, 0xc3\n"

FUNCTION(after_return, "mov 1f(%rip), %rax; ret\n1:" DATA);
FUNCTION(jumped_over, "jmp 2f\n1:" DATA "2: lea 1b(%rip), %rax; mov (%rax), %rax; ret");
FUNCTION(after_call, "call 2f\n" DATA "2: pop %rax; mov (%rax), %rax; ret");
FUNCTION(after_abort, "test %rsp, %rsp; jz 2f; lea 1f(%rip), %rax; mov (%rax), %rax; ret\n2: call abort@PLT\n1:" DATA);
FUNCTION(after_switch, "lea 2f(%rip), %rax; jmp *%rax\n2: mov 1f(%rip), %rax; ret\n1:" DATA);
FUNCTION(between, "mov outside(%rip), %rax; ret");
asm("outside:" DATA);
// The branch goes into the `mov`, whose operand is then the code: xor eax, eax; ret.
FUNCTION(overlapping, "test %edi, %edi; jnz 1f + 1\n1: mov $0x90c3c031, %eax; ret");

long after_return(void), jumped_over(void), after_call(void), after_abort(void), after_switch(void), between(void);
long overlapping(int);

int main(void) {
  printf("%lx %lx %lx\n", after_return(), jumped_over(), after_call());
  printf("%lx %lx %lx\n", after_abort(), after_switch(), between());
  printf("%lx\n", overlapping(0));
  printf("%lx\n", overlapping(1));
}
