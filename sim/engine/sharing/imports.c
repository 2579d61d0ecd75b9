/* dlsym and dlvsym each choose a little differently from the loader, so a function is bound only
 * where their answers leave no doubt. The others stay with the loader. */
#include "sim/engine/sharing/imports.h"

#include "base/loaded_code.h"
#include "base/ranges.h"
#include "sim/engine/list.h"
#include "sim/engine/preloaded.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <stdlib.h>

#if defined(__x86_64__)
#define LAZY_RELOCATION R_X86_64_JUMP_SLOT
#elif defined(__aarch64__)
#define LAZY_RELOCATION R_AARCH64_JUMP_SLOT
#else
#define LAZY_RELOCATION UINT32_MAX
#endif

/* The top bit of a symbol's version is a flag. */
enum { VERSION_NUMBER_BITS = 0x7FFF };

static struct {
    size_t modules_at_start;    /* a later one may have a scope of its own */
    const void *_Atomic wanted; /* a slot that a speculative event has met */
    struct ranges bound;        /* a byte of each module */
    uint64_t changes;
    struct ranges slots;
} imports;

__attribute__((constructor)) static void count_modules(void)
{
    imports.modules_at_start = loaded_code_count();
}

static const void *after(const void *record, size_t offset)
{
    return offset == 0 ? NULL : (const char *)record + offset;
}

/* NULL for a symbol without one. */
static const char *version_of(struct elf_dynamic module, size_t symbol)
{
    const ElfW(Half) *versions = elf_dynamic_table(module, DT_VERSYM);
    const char *names = elf_dynamic_table(module, DT_STRTAB);
    unsigned number = versions == NULL ? VER_NDX_GLOBAL : versions[symbol] & VERSION_NUMBER_BITS;
    if (number <= VER_NDX_GLOBAL)
        return NULL;
    for (const ElfW(Verdef) *own = elf_dynamic_table(module, DT_VERDEF); own != NULL;
         own = after(own, own->vd_next))
        if (own->vd_ndx == number)
            return names + ((const ElfW(Verdaux) *)((const char *)own + own->vd_aux))->vda_name;
    for (const ElfW(Verneed) *file = elf_dynamic_table(module, DT_VERNEED); file != NULL;
         file = after(file, file->vn_next))
        for (const ElfW(Vernaux) *needed = after(file, file->vn_aux); needed != NULL;
             needed = after(needed, needed->vna_next))
            if ((needed->vna_other & VERSION_NUMBER_BITS) == number)
                return names + needed->vna_name;
    return NULL;
}

/* A library without versions answers to any. NULL if in doubt. */
static void *look_up(const char *name, const char *version)
{
    void *first = dlsym(RTLD_DEFAULT, name);
    if (first == NULL || (version != NULL && dlvsym(RTLD_DEFAULT, name, version) == first))
        return first;
    bool has_versions = elf_dynamic_number(loaded_code_at(first).dynamic, DT_VERDEF) != 0;
    return !has_versions && (version == NULL || pagewarp_is_exempt(first)) ? first : NULL;
}

static void bind(const struct loaded_code *code, size_t number, void **slot)
{
    const ElfW(Sym) *symbol =
        (const ElfW(Sym) *)elf_dynamic_table(code->dynamic, DT_SYMTAB) + number;
    const char *names = elf_dynamic_table(code->dynamic, DT_STRTAB);
    /* Then a program's own stub stands for the function, and dlsym would find that. */
    bool is_stub = symbol->st_shndx == SHN_UNDEF && symbol->st_value != 0;
    if (is_stub || !loaded_code_holds(code, *slot) || symbol->st_other != STV_DEFAULT)
        return;
    void *function = look_up(names + symbol->st_name, version_of(code->dynamic, number));
    if (function != NULL)
        *slot = function;
}

static bool is_lazy(const struct loaded_code *code)
{
    return (elf_dynamic_number(code->dynamic, DT_FLAGS_1) & DF_1_NOW) == 0 &&
           (elf_dynamic_number(code->dynamic, DT_FLAGS) & DF_BIND_NOW) == 0 &&
           elf_dynamic_number(code->dynamic, DT_PLTREL) == DT_RELA &&
           !pagewarp_is_exempt((void *)code->start);
}

static void visit_slots(const struct loaded_code *code, bool binds)
{
    const ElfW(Rela) *first = elf_dynamic_table(code->dynamic, DT_JMPREL);
    size_t count = elf_dynamic_number(code->dynamic, DT_PLTRELSZ) / sizeof *first;
    bool is_bound = ranges_find(&imports.bound, (void *)code->start, 1) != NULL;
    binds &= (elf_dynamic_number(code->dynamic, DT_FLAGS) & DF_SYMBOLIC) == 0;
    for (const ElfW(Rela) *each = first; each < first + count; each++) {
        void **slot = (void **)(code->dynamic.base + each->r_offset);
        if (!is_bound)
            ranges_add(&imports.slots, (void *)slot, sizeof *slot);
        if (binds && ELF64_R_TYPE(each->r_info) == LAZY_RELOCATION)
            bind(code, ELF64_R_SYM(each->r_info), slot);
    }
}

static bool keep_module(const struct loaded_code *code, void *modules)
{
    struct loaded_code *copy = must_allocate(1, sizeof *copy, "a list of the libraries");
    *copy = *code;
    list_add(modules, copy);
    return false;
}

void imports_update(void)
{
    const void *wanted = atomic_exchange(&imports.wanted, NULL);
    uint64_t changes = loaded_code_changes();
    if (wanted == NULL && changes == imports.changes)
        return;
    imports.changes = changes;
    imports.slots.count = 0;
    /* dlsym takes the loader's locks in the other order. */
    struct list modules = {0};
    (void)loaded_code_find(keep_module, &modules);
    for (size_t index = 0; index < modules.count; index++) {
        struct loaded_code *code = modules.items[index];
        bool is_wanted = loaded_code_holds(code, wanted);
        if (is_wanted)
            ranges_add(&imports.bound, (void *)code->start, 1);
        if (is_lazy(code))
            visit_slots(code, is_wanted && index < imports.modules_at_start);
        free(code);
    }
    list_release(&modules);
    if (wanted != NULL)
        (void)dlerror();
}

void imports_note_write(const void *address)
{
    if (ranges_find(&imports.slots, address, 1) != NULL)
        imports.wanted = address;
}

bool imports_are_wanted(void)
{
    return imports.wanted != NULL;
}
