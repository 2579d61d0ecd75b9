/* Looks for each sanitizer's entry point. */
#include "preload/sanitizers.h"

#include "base/compiler.h"
#include "base/elf_dynamic.h"
#include "base/system_calls.h"

#include <unistd.h>

static const char *const entry_points[] = {"__asan_init", "__tsan_init", "__msan_init",
                                           "__lsan_init", "__hwasan_init"};

void sanitizers_refuse(void)
{
    static const char advice[] =
        "pagewarp: this program has a sanitizer that needs malloc for itself; run it without "
        "LD_PRELOAD=libpagewarp.so, which checks the same events in order\n";
    for (const struct link_map *module = _r_debug.r_map; module != NULL; module = module->l_next) {
        struct elf_dynamic dynamic = {module->l_addr, module->l_ld};
        for (size_t index = 0; index < COUNT_OF(entry_points); index++) {
            if (elf_dynamic_definition(dynamic, entry_points[index]) == NULL)
                continue;
            (void)system_write(STDERR_FILENO, advice, sizeof advice - 1);
            system_exit(1);
        }
    }
}
