/* The switch unmaps the C library and the stack, so it is a list of system calls, which a few
 * instructions on the bridge work through. */
#include "base/process/takeover.h"

#include "base/compiler.h"
#include "base/process/calls.h"
#include "base/system_calls.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define PAGE_BYTES (4 * KIB)
#define HUGE_PAGE_BYTES (2 * MIB)
#define STACK_BYTES (64 * KIB)
#define ADDRESS_LIMIT (((uint64_t)1 << 47) - PAGE_BYTES)

/* Beside a move for each mapping: three to unmap, the thread pointer, and the end. */
enum { OTHER_STEPS = 5, SET_THREAD_POINTER = 0x1002 };

/* The last has the number -1, and the entry, its argument and its stack. */
struct step {
    int64_t number;
    uint64_t arguments[5];
};

extern const char takeover_code[], takeover_code_end[];

#if defined(__x86_64__)
#define ARCH_PRCTL SYS_arch_prctl
#define CODE                                                                                       \
    "movq %rdi, %rbx\n"                                                                            \
    "1: movq (%rbx), %rax; movq 8(%rbx), %rdi; movq 16(%rbx), %rsi; movq 24(%rbx), %rdx\n"         \
    "movq 32(%rbx), %r10; movq 40(%rbx), %r8; addq $48, %rbx\n"                                    \
    "testq %rax, %rax; js 2f\n"                                                                    \
    "syscall; testq %rax, %rax; jns 1b\n"                                                          \
    "movl $1, %eax; movl $2, %edi; leaq 3f(%rip), %rsi; movl $(4f - 3f), %edx; syscall\n"          \
    "movl $231, %eax; movl $1, %edi; syscall\n"                                                    \
    "2: movq %rdx, %rsp; xchgq %rdi, %rsi; xorl %ebp, %ebp; callq *%rsi\n"                         \
    "3: .ascii \"pagewarp: cannot resume: the kernel refuses to move the memory into place\\n\"\n" \
    "4:\n"
#else
#define ARCH_PRCTL (-1)
#define CODE ""
#endif

__asm__(".pushsection .rodata\n takeover_code:\n" CODE "takeover_code_end:\n .popsection\n");

/* ---- Finding room ---- */

struct search {
    struct takeover *takeover;
    size_t next; /* of the new mappings */
    uint64_t taken_until;
    struct mapping widest_gap;
};

static void pass(struct search *search, const struct mapping *taken)
{
    if (taken->start > search->taken_until + search->widest_gap.size)
        search->widest_gap = (struct mapping){.start = search->taken_until,
                                              .size = taken->start - search->taken_until};
    search->taken_until = MAX_OF(search->taken_until, mapping_end(taken));
}

static bool pass_own(const struct mapping *own, const char *name, void *argument)
{
    (void)name;
    struct search *search = argument;
    struct takeover *takeover = search->takeover;
    while (search->next < takeover->count && takeover->mappings[search->next].start < own->start)
        pass(search, &takeover->mappings[search->next++]);
    pass(search, own);
    if (own->flags & MAPPING_OF_KERNEL) {
        if (takeover->kernels.size == 0)
            takeover->kernels.start = own->start;
        takeover->kernels.size = mapping_end(own) - takeover->kernels.start;
    }
    return true;
}

static bool is_in_the_way(const struct takeover *takeover, const struct mapping *own)
{
    for (size_t index = 0; index < takeover->count; index++)
        if (takeover->mappings[index].start < mapping_end(own) &&
            own->start < mapping_end(&takeover->mappings[index]))
            return true;
    return false;
}

/* Asking for no change fails only where the kernel has sealed the mapping. */
static bool is_movable(const struct mapping *own)
{
    return mremap((void *)own->start, PAGE_BYTES, PAGE_BYTES, 0) != MAP_FAILED || errno != EPERM;
}

/* Each keeps its place within a huge page, so that page tables and huge pages move whole. */
static bool stage_mappings(struct takeover *takeover, uint64_t next)
{
    for (size_t index = 0; index < takeover->count; index++) {
        struct mapping mapping = takeover->mappings[index];
        next += (mapping.start - next) % HUGE_PAGE_BYTES;
        if (mapping.flags & MAPPING_HAS_PAGES)
            mapping.protection = PROT_READ | PROT_WRITE;
        if (!mapping_create(&mapping, next))
            return false;
        takeover->staged[index] = next;
        next += mapping.size + PAGE_BYTES;
    }
    takeover->stage.size = next - takeover->stage.start;
    return true;
}

/* The stage holds the kernel's mappings if they must move, then the bridge, then the new ones. */
bool takeover_stage(struct takeover *takeover, size_t note_bytes)
{
    struct search search = {.takeover = takeover};
    if (!mappings_visit_own(pass_own, &search))
        return false;
    (void)pass_own(&(struct mapping){.start = ADDRESS_LIMIT}, "", &search);
    size_t steps_bytes = (takeover->count + OTHER_STEPS) * sizeof(struct step);
    size_t bridge_bytes = PAGE_BYTES + round_up(steps_bytes + note_bytes, PAGE_BYTES) + STACK_BYTES;
    uint64_t needed = 2 * GIB + takeover->kernels.size + bridge_bytes;
    for (size_t index = 0; index < takeover->count; index++)
        needed += takeover->mappings[index].size + HUGE_PAGE_BYTES;
    if (needed > search.widest_gap.size) {
        errno = ENOMEM;
        return false;
    }
    uint64_t start = (search.widest_gap.start + (search.widest_gap.size - needed) / 2 + GIB) & -GIB;
    takeover->stage.start = start;
    if (is_in_the_way(takeover, &takeover->kernels)) {
        if (!is_movable(&takeover->kernels))
            return false;
        takeover->kernels_shift = (ptrdiff_t)(start - takeover->kernels.start);
    }
    takeover->bridge = (struct mapping){.start = start + takeover->kernels.size,
                                        .size = bridge_bytes,
                                        .protection = PROT_READ | PROT_WRITE};
    takeover->note = (void *)(takeover->bridge.start + PAGE_BYTES + steps_bytes);
    return mapping_create(&takeover->bridge, takeover->bridge.start) &&
           stage_mappings(takeover, mapping_end(&takeover->bridge));
}

/* ---- The switch ---- */

static bool move_if_kernels(const struct mapping *own, const char *name, void *argument)
{
    (void)name;
    const struct takeover *takeover = argument;
    return own->start - takeover->kernels.start >= takeover->kernels.size ||
           syscall(SYS_mremap, own->start, own->size, own->size, MREMAP_MAYMOVE | MREMAP_FIXED,
                   own->start + takeover->kernels_shift) != -1;
}

static struct step *unmap_between(struct step *step, uint64_t start, uint64_t end)
{
    *step = (struct step){SYS_munmap, {start, end - start}};
    return step + (start < end);
}

static struct step *unmap_the_old(struct step *step, const struct takeover *takeover)
{
    const struct mapping *low = &takeover->stage;
    const struct mapping *high = &takeover->stage;
    if (takeover->kernels_shift == 0 && takeover->kernels.size > 0)
        *(takeover->kernels.start < low->start ? &low : &high) = &takeover->kernels;
    step = unmap_between(step, 0, low->start);
    step = unmap_between(step, mapping_end(low), high->start);
    return unmap_between(step, mapping_end(high), ADDRESS_LIMIT);
}

void takeover_switch(const struct takeover *takeover, uintptr_t thread_pointer, uintptr_t entry)
{
    char *code = (char *)takeover->bridge.start;
    struct step *first = (struct step *)(code + PAGE_BYTES);
    struct step *step = unmap_the_old(first, takeover);
    for (size_t index = 0; index < takeover->count; index++) {
        const struct mapping *mapping = &takeover->mappings[index];
        if (!mapping_protect(mapping, takeover->staged[index]))
            return;
        *step++ = (struct step){SYS_mremap,
                                {takeover->staged[index], mapping->size, mapping->size,
                                 MREMAP_MAYMOVE | MREMAP_FIXED, mapping->start}};
    }
    *step++ = (struct step){ARCH_PRCTL, {SET_THREAD_POINTER, thread_pointer}};
    *step = (struct step){-1, {entry, (uintptr_t)takeover->note, mapping_end(&takeover->bridge)}};
    memcpy(code, takeover_code, (uintptr_t)takeover_code_end - (uintptr_t)takeover_code);
    if (mprotect(code, PAGE_BYTES, PROT_READ | PROT_EXEC) != 0)
        return;
    (void)system_change_mask(SIG_BLOCK, ~(signal_bits)0);
    system_register_rseq(false);
    if (takeover->kernels_shift == 0 || mappings_visit_own(move_if_kernels, (void *)takeover))
        ((void (*)(const struct step *))code)(first);
}
