/* Finds the addresses of imported functions that the loader wrote into the program, and puts guards
 * in their place. */
#include "sim/techniques/hooks/imports.h"

#include "base/elf_dynamic.h"
#include "base/system_memory.h"
#include "sim/techniques/hooks/guards.h"

#include <dlfcn.h>
#include <unistd.h>

#if defined(__x86_64__)

struct program {
    struct elf_dynamic dynamic;
    char *read_only; /* what the loader protected after writing it */
    size_t read_only_bytes;
};

/* The loader reports the program first. */
static int describe_program(struct dl_phdr_info *info, size_t size, void *argument)
{
    (void)size;
    struct program *program = argument;
    uintptr_t page_mask = ~((uintptr_t)getpagesize() - 1);
    program->dynamic.base = info->dlpi_addr;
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

/* Returns true, to end the search, when no guard is left. */
static bool fails_to_guard(const struct elf_relocation *relocation, void *unused)
{
    (void)unused;
    void **place = relocation->place;
    bool is_function = ELF64_ST_TYPE(relocation->symbol->st_info) == STT_FUNC;
    /* The last kind is a variable's initial value, which the program may have changed. */
    bool holds_import = relocation->type == R_X86_64_JUMP_SLOT ||
                        (is_function && relocation->type == R_X86_64_GLOB_DAT) ||
                        (is_function && relocation->type == R_X86_64_64 &&
                         *place == dlsym(RTLD_DEFAULT, relocation->name));
    if (!holds_import || *place == NULL)
        return false;
    void *guard = pagewarp_hook_guard_for(relocation->name, *place);
    if (guard != NULL)
        *place = guard;
    return guard == NULL;
}

const char *pagewarp_hook_imports(void)
{
    struct program program = {.dynamic.entries = _DYNAMIC};
    dl_iterate_phdr(describe_program, &program);
    /* Lazy binding would overwrite a guard at its first call. */
    if ((elf_dynamic_number(program.dynamic, DT_FLAGS_1) & DF_1_NOW) == 0)
        return "the program was linked without -Wl,-z,now";
    if (!system_protect_outside(program.read_only, program.read_only_bytes, ACCESS_WRITE))
        return "the program's table of imported functions cannot be written";
    bool guarded = !elf_dynamic_find_relocation(program.dynamic, fails_to_guard, NULL);
    (void)system_protect_outside(program.read_only, program.read_only_bytes, ACCESS_READ);
    return guarded ? NULL : "the program imports too many functions";
}

#else

const char *pagewarp_hook_imports(void)
{
    return "calls into libraries can be guarded on x86-64 only";
}

#endif
