/* The reader of loaded libraries agrees with the loader. */
#include "base/loaded_code.h"

#include <criterion/criterion.h>
#include <dlfcn.h>
#include <gnu/libc-version.h>

static struct loaded_code c_library(void)
{
    return loaded_code_at(gnu_get_libc_version());
}

Test(loaded_code, finds_the_library_of_an_address)
{
    struct loaded_code library = c_library();
    cr_assert(loaded_code_is_one_of(&library, (const char *[]){"libm.", "libc.", NULL}));
    cr_assert(!loaded_code_is_one_of(&library, (const char *[]){"libm.", NULL}));
    cr_assert(loaded_code_at(&library).size == 0, "a stack belongs to none");
    cr_assert_str_empty(loaded_code_at((void *)c_library).file_name);
}

/* With a handle, every glibc's dlsym gives the newest. These have an older version too. */
Test(loaded_code, gives_the_newest_version_of_a_symbol)
{
    const char *const names[] = {"realpath", "glob",        "fmemopen",  "nftw",
                                 "regexec",  "posix_spawn", "quick_exit"};
    struct elf_dynamic library = c_library().dynamic;
    void *handle = dlopen("libc.so.6", RTLD_LAZY | RTLD_NOLOAD);
    for (size_t index = 0; index < sizeof names / sizeof *names; index++) {
        const ElfW(Sym) *symbol = elf_dynamic_definition(library, names[index]);
        cr_assert((void *)(library.base + symbol->st_value) == dlsym(handle, names[index]), "%s",
                  names[index]);
    }
    cr_assert_null(elf_dynamic_definition(library, "no_such_function"));
}

Test(loaded_code, knows_what_is_imported_and_when_a_library_is_loaded)
{
    struct elf_dynamic program = loaded_code_at((void *)c_library).dynamic;
    cr_assert(elf_dynamic_imports(program, "gnu_get_libc_version"));
    cr_assert(!elf_dynamic_imports(program, "gnu_get_libc_release"));
    uint64_t before = loaded_code_changes();
    cr_assert_not_null(dlopen("libBrokenLocale.so.1", RTLD_LAZY));
    cr_assert(loaded_code_changes() != before);
}
