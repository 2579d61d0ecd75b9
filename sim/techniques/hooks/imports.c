/* Finds the addresses of imported functions that the loader wrote into the program, and puts guards
 * in their place. */
#include "sim/techniques/hooks/imports.h"

#include "sim/techniques/hooks/guards.h"

#include <dlfcn.h>
#include <link.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <unistd.h>

#if defined(__x86_64__)

struct program {
    char *base;
    char *read_only; /* what the loader protected after writing it */
    size_t read_only_bytes;
};

/* The loader reports the program first. */
static int describe_program(struct dl_phdr_info *info, size_t size, void *argument)
{
    (void)size;
    struct program *program = argument;
    uintptr_t page_mask = ~((uintptr_t)getpagesize() - 1);
    program->base = (char *)info->dlpi_addr;
    for (size_t index = 0; index < info->dlpi_phnum; index++) {
        const Elf64_Phdr *segment = &info->dlpi_phdr[index];
        if (segment->p_type != PT_GNU_RELRO)
            continue;
        uintptr_t start = info->dlpi_addr + segment->p_vaddr;
        program->read_only = (char *)(start & page_mask);
        program->read_only_bytes = ((start + segment->p_memsz) & page_mask) - (start & page_mask);
    }
    return 1;
}

/* 0 if absent. glibc has already added the program's base to those that are addresses. */
static uintptr_t dynamic_value(Elf64_Sxword tag)
{
    for (const Elf64_Dyn *entry = _DYNAMIC; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

static bool guard_table(const struct program *program, Elf64_Sxword table_tag,
                        Elf64_Sxword size_tag)
{
    const Elf64_Rela *table = (const Elf64_Rela *)dynamic_value(table_tag);
    const Elf64_Sym *symbols = (const Elf64_Sym *)dynamic_value(DT_SYMTAB);
    const char *names = (const char *)dynamic_value(DT_STRTAB);
    size_t count = table == NULL || symbols == NULL ? 0 : dynamic_value(size_tag) / sizeof *table;
    for (size_t index = 0; index < count; index++) {
        const Elf64_Sym *symbol = &symbols[ELF64_R_SYM(table[index].r_info)];
        const char *name = names + symbol->st_name;
        void **slot = (void **)(program->base + table[index].r_offset);
        uint64_t type = ELF64_R_TYPE(table[index].r_info);
        bool is_function = ELF64_ST_TYPE(symbol->st_info) == STT_FUNC;
        /* The last kind is a variable's initial value, which the program may have changed. */
        bool holds_import =
            type == R_X86_64_JUMP_SLOT || (is_function && type == R_X86_64_GLOB_DAT) ||
            (is_function && type == R_X86_64_64 && *slot == dlsym(RTLD_DEFAULT, name));
        if (!holds_import || *slot == NULL)
            continue;
        void *guard = pagewarp_hook_guard_for(name, *slot);
        if (guard == NULL)
            return false;
        *slot = guard;
    }
    return true;
}

const char *pagewarp_hook_imports(void)
{
    /* Lazy binding would overwrite a guard at its first call. */
    if ((dynamic_value(DT_FLAGS_1) & DF_1_NOW) == 0)
        return "the program was linked without -Wl,-z,now";
    struct program program = {0};
    dl_iterate_phdr(describe_program, &program);
    if (mprotect(program.read_only, program.read_only_bytes, PROT_READ | PROT_WRITE) != 0)
        return "the program's table of imported functions cannot be written";
    bool guarded =
        guard_table(&program, DT_RELA, DT_RELASZ) && guard_table(&program, DT_JMPREL, DT_PLTRELSZ);
    (void)mprotect(program.read_only, program.read_only_bytes, PROT_READ);
    return guarded ? NULL : "the program imports too many functions";
}

#else

const char *pagewarp_hook_imports(void)
{
    return "calls into libraries can be guarded on x86-64 only";
}

#endif
