/* Switching between stacks: by hand where we know the registers, since swapcontext makes a system
 * call each time. The signal mask and the floating-point modes stay with the thread. */
#include "sim/interfaces/process/switch.h"

#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__LP64__) && !defined(SWITCH_PORTABLY)

/* From low to high: r15, r14, r13, r12, rbx, rbp, the return address. */
enum { FRAME_WORDS = 7, ENTRY_WORD = 4, RETURN_WORD = 6 };

/* A jump in place of ret, which would be mispredicted every time. */
#define SWITCH_CODE                                                                                \
    "pushq %rbp; pushq %rbx; pushq %r12; pushq %r13; pushq %r14; pushq %r15\n"                     \
    "movq %rsp, (%rdi)\n"                                                                          \
    "movq %rsi, %rsp\n"                                                                            \
    "popq %r15; popq %r14; popq %r13; popq %r12; popq %rbx; popq %rbp\n"                           \
    "popq %rax; jmpq *%rax\n"
#define BEGIN_CODE ".cfi_undefined rip\n callq *%rbx\n ud2\n"

#elif defined(__aarch64__) && defined(__LP64__) && !defined(SWITCH_PORTABLY)

/* From low to high: x19 to x30, d8 to d15. */
enum { FRAME_WORDS = 20, ENTRY_WORD = 0, RETURN_WORD = 11 };

#define SWITCH_CODE                                                                                \
    "sub sp, sp, #160\n"                                                                           \
    "stp x19, x20, [sp]\n stp x21, x22, [sp, #16]\n stp x23, x24, [sp, #32]\n"                     \
    "stp x25, x26, [sp, #48]\n stp x27, x28, [sp, #64]\n stp x29, x30, [sp, #80]\n"                \
    "stp d8, d9, [sp, #96]\n stp d10, d11, [sp, #112]\n"                                           \
    "stp d12, d13, [sp, #128]\n stp d14, d15, [sp, #144]\n"                                        \
    "mov x2, sp\n str x2, [x0]\n mov sp, x1\n"                                                     \
    "ldp x19, x20, [sp]\n ldp x21, x22, [sp, #16]\n ldp x23, x24, [sp, #32]\n"                     \
    "ldp x25, x26, [sp, #48]\n ldp x27, x28, [sp, #64]\n ldp x29, x30, [sp, #80]\n"                \
    "ldp d8, d9, [sp, #96]\n ldp d10, d11, [sp, #112]\n"                                           \
    "ldp d12, d13, [sp, #128]\n ldp d14, d15, [sp, #144]\n"                                        \
    "add sp, sp, #160\n ret\n"
#define BEGIN_CODE ".cfi_undefined x30\n blr x19\n brk #0\n"

#endif

#ifdef SWITCH_CODE

#define FUNCTION(name, code)                                                                       \
    ".pushsection .text\n .p2align 4\n .globl " name "\n .hidden " name "\n"                       \
    ".type " name ", %function\n" name ":\n" code ".size " name ", . - " name "\n .popsection\n"

__asm__(FUNCTION("switch_to", SWITCH_CODE));

/* The outermost frame, where debuggers and exceptions stop. They look it up by the return address,
 * which therefore must not lie past its end. */
__asm__(FUNCTION("switch_begin", ".cfi_startproc\n" BEGIN_CODE ".cfi_endproc\n"));
__attribute__((visibility("hidden"))) void switch_begin(void);

continuation *switch_prepare(void *low, size_t size, void (*entry)(void))
{
    uintptr_t *frame = (uintptr_t *)((char *)low + size) - FRAME_WORDS;
    memset(frame, 0, FRAME_WORDS * sizeof *frame);
    frame[ENTRY_WORD] = (uintptr_t)entry;
    frame[RETURN_WORD] = (uintptr_t)switch_begin;
    return (continuation *)frame;
}

char *switch_lowest_byte(continuation *stopped_at)
{
    return (char *)stopped_at;
}

#else

#include <ucontext.h>

struct continuation {
    _Alignas(16) ucontext_t context;
};

continuation *switch_prepare(void *low, size_t size, void (*entry)(void))
{
    continuation *first = (continuation *)((char *)low + size) - 1;
    getcontext(&first->context);
    first->context.uc_link = NULL;
    first->context.uc_stack = (stack_t){.ss_sp = low, .ss_size = size - sizeof *first};
    makecontext(&first->context, entry, 0);
    return first;
}

/* Below the context lie the rest of switch_to's frame and, on some machines, a red zone. */
enum { BYTES_BELOW_CONTEXT = 512 };

char *switch_lowest_byte(continuation *stopped_at)
{
    return (char *)stopped_at - BYTES_BELOW_CONTEXT;
}

void switch_to(continuation **from, continuation *to)
{
    continuation here;
    *from = &here;
    swapcontext(&here.context, &to->context);
}

#endif
