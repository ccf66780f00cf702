// Each form of instruction that must be rewritten to run at another address. It exits with 0 only if all had their
// proper effect, and if each callee saw its true return address.
long counter = 5;
long checksum(void);
void (*callee_pointer)(void);

__asm__(".intel_syntax noprefix\n.text\n"
        ".type callee, @function\n"
        "callee: cmp [rsp], r8; sete al; movzx eax, al; add rbx, rax; ret\n"
        ".size callee, .-callee\n"
        ".globl checksum; .type checksum, @function\n"
        "checksum: push rbx; xor ebx, ebx\n"
        "  add rbx, [rip + counter]; add qword ptr [rip + counter], 3; imul rax, [rip + counter], 1000; add rbx, rax\n"
        "  lea r8, [rip + 1f]; call callee\n"
        "1: lea r11, [rip + callee]; lea r8, [rip + 1f]; call r11\n"
        "1: mov [rip + callee_pointer], r11; lea r8, [rip + 1f]; call [rip + callee_pointer]\n"
        "1: push r11; lea r8, [rip + 1f]; notrack call [rsp]\n"
        "1: pop rax; mov ecx, 3\n"
        "2: add rbx, 10; loop 2b; jrcxz 1f; ud2\n"
        "1: cmp ecx, 1; je 3f; {disp32} jne 1f\n"
        "3: ud2\n"
        "1: lea rax, [rip + 1f]; jmp rax; ud2\n"
        "1: {disp32} jmp 1f; ud2\n"
        "1: lea rdi, [rsp - 64]; mov ecx, 8; mov al, 1; rep stosb; movzx eax, byte ptr [rsp - 57]; add rbx, rax\n"
        "  mov eax, 39; syscall; test eax, eax; setg al; movzx eax, al; add rbx, rax\n"
        "  stc; nop; adc rbx, 0; mov rax, rbx; pop rbx; ret\n"
        ".size checksum, .-checksum\n.att_syntax\n");

int main(void) { return checksum() == 5 + 8000 + 4 + 30 + 1 + 1 + 1 ? 0 : 1; }
