/* A function may be as short as one near jump. So that leads to a longer stub, which is written
 * over the section headers: nothing reads those in memory. */
#include "image/vdso.h"

#include "base/compiler.h"
#include "base/elf_dynamic.h"
#include "image/processor.h"

#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#if PROCESSOR_MACHINE == EM_X86_64

enum { STUB_BYTES = 16, NEAR_JUMP = 0xE9 };

/* The new getrandom would not know the old one's state, so that one always makes its call. */
static const struct {
    const char *name;
    uint32_t call;
    bool may_jump;
} functions[] = {{"__vdso_clock_gettime", SYS_clock_gettime, true},
                 {"__vdso_clock_getres", SYS_clock_getres, true},
                 {"__vdso_gettimeofday", SYS_gettimeofday, true},
                 {"__vdso_time", SYS_time, true},
                 {"__vdso_getcpu", SYS_getcpu, true},
                 {"__vdso_getrandom", SYS_getrandom, false}};

static unsigned char *find_function(uintptr_t vdso, const char *name)
{
    const Elf64_Ehdr *header = (const void *)vdso;
    struct elf_dynamic dynamic = {.base = vdso};
    for (size_t index = 0; vdso != 0 && index < header->e_phnum; index++) {
        const Elf64_Phdr *segment = (const Elf64_Phdr *)(vdso + header->e_phoff) + index;
        if (segment->p_type == PT_DYNAMIC)
            dynamic.entries = (const void *)(vdso + segment->p_offset);
    }
    const Elf64_Sym *symbol = elf_dynamic_definition(dynamic, name);
    return symbol != NULL ? (unsigned char *)(vdso + symbol->st_value) : NULL;
}

/* Either "movabs $target, %rax; jmp *%rax" or "mov $call, %eax; syscall; ret". */
static void write_stub(unsigned char *stub, const unsigned char *target, uint32_t call)
{
    if (target != NULL)
        (void)mempcpy(mempcpy(mempcpy(stub, "\x48\xB8", 2), &target, sizeof target), "\xFF\xE0", 2);
    else
        (void)mempcpy(mempcpy(mempcpy(stub, "\xB8", 1), &call, sizeof call), "\x0F\x05\xC3", 3);
}

static bool protect(uintptr_t start, size_t size, uint32_t beside_reading)
{
    return mapping_protect(&(struct mapping){start, size, PROT_READ | beside_reading, 0}, start);
}

bool vdso_redirect(uintptr_t present)
{
    uintptr_t old = getauxval(AT_SYSINFO_EHDR);
    if (old == 0)
        return true;
    const Elf64_Ehdr *header = (const void *)old;
    size_t size = header->e_shoff + COUNT_OF(functions) * STUB_BYTES;
    if (header->e_shnum * sizeof(Elf64_Shdr) < COUNT_OF(functions) * STUB_BYTES ||
        !protect(old, size, PROT_WRITE))
        return false;
    for (size_t index = 0; index < COUNT_OF(functions); index++) {
        const char *name = functions[index].name;
        unsigned char *function = find_function(old, name);
        unsigned char *stub = (unsigned char *)(old + header->e_shoff) + index * STUB_BYTES;
        if (function == NULL)
            continue;
        write_stub(stub, functions[index].may_jump ? find_function(present, name) : NULL,
                   functions[index].call);
        int32_t distance = (int32_t)(stub - (function + 1 + sizeof distance));
        function[0] = NEAR_JUMP;
        memcpy(function + 1, &distance, sizeof distance);
    }
    return protect(old, size, PROT_EXEC);
}

#else

bool vdso_redirect(uintptr_t present)
{
    (void)present;
    return false;
}

#endif
