/* Valgrind is known by name, and qemu by trying. */
#include "tracker/resuming.h"

#include "base/machine.h"
#include "base/system_memory.h"
#include "base/watchers.h"
#include "tracker/faults.h"

#include <string.h>

/* In qemu-user 7.2, memset skips what `dc zva` was to clear when that instruction faults. */
static bool memset_loses_stores(void)
{
#if defined(__aarch64__)
    size_t page = machine_page_bytes();
    char *pages = system_map(2 * page);
    if (pages == NULL)
        return false;
    void *(*volatile set)(void *, int, size_t) = memset;
    set(pages, 1, 2 * page);
    faults_set_probe(pages + page, page);
    (void)system_protect(pages + page, page, ACCESS_READ);
    set(pages, 0, 2 * page);
    faults_set_probe(NULL, 0);
    bool has_lost = memchr(pages, 1, 2 * page) != NULL;
    system_unmap(pages, 2 * page);
    return has_lost;
#else
    return false;
#endif
}

const char *resuming_find_flaw(void)
{
    if (watchers_include_valgrind())
        return "Valgrind cannot resume exactly after a fault";
    if (memset_loses_stores())
        return "this emulator cannot resume memset after a fault, unless "
               "GLIBC_TUNABLES=glibc.cpu.name=kunpeng920 is set";
    return NULL;
}
