/* The switch, for x86-64. */
#include "tests/cores/machine/fiber.h"

#include "tests/cores/machine/host.h"

#include <asm/hwcap2.h>
#include <asm/prctl.h>
#include <stdbool.h>
#include <sys/auxv.h>
#include <sys/syscall.h>

/* As swap_stacks leaves it. */
struct frame {
    uint32_t vector_modes;
    uint32_t x87_modes;
    uint64_t registers[6];
    void (*resume)(void);
    void *no_caller;
};

static bool may_write_base;

__attribute__((visibility("hidden"))) void swap_stacks(void **from, void *to);
__asm__(".text\n"
        "swap_stacks:\n"
        "push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
        "sub $8, %rsp; stmxcsr (%rsp); fnstcw 4(%rsp)\n"
        "mov %rsp, (%rdi); mov %rsi, %rsp\n"
        "ldmxcsr (%rsp); fldcw 4(%rsp); add $8, %rsp\n"
        "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp\n"
        "ret\n");

void fiber_adopt(struct fiber *fiber)
{
    may_write_base = getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE;
    __asm__("mov %%fs:0, %0" : "=r"(fiber->thread_pointer));
}

void fiber_prepare(struct fiber *fiber, char *stack_top, void (*function)(void))
{
    struct frame *frame = (struct frame *)((uintptr_t)stack_top & -(uintptr_t)16) - 1;
    *frame = (struct frame){.resume = function};
    __asm__("stmxcsr %0; fnstcw %1" : "=m"(frame->vector_modes), "=m"(frame->x87_modes));
    fiber->stack_pointer = frame;
}

void fiber_switch(struct fiber *from, const struct fiber *to)
{
    if (may_write_base)
        __asm__ volatile("wrfsbase %0" : : "r"(to->thread_pointer) : "memory");
    else
        host_call(SYS_arch_prctl, ARCH_SET_FS, (long)to->thread_pointer, 0, 0, 0, 0);
    swap_stacks(&from->stack_pointer, to->stack_pointer);
}
