#include "base/process/mappings.h"

#include "base/compiler.h"
#include "base/system_calls.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

struct parser {
    struct mapping mapping; /* of size 0 before the first */
    char name[256];
    bool (*visit)(const struct mapping *mapping, const char *name, void *argument);
    void *argument;
};

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* [vsyscall] lies among the kernel's addresses, and is the same in every process. */
static bool finish_mapping(const struct parser *parser)
{
    return parser->mapping.size == 0 || parser->mapping.start > INT64_MAX ||
           parser->visit(&parser->mapping, parser->name, parser->argument);
}

/* Such as: 7f01f148c000-7f01f148d000 r--p 00000000 fe:00 332383    /usr/lib/ld.so */
static void parse_heading(struct parser *parser, char *at)
{
    struct mapping *mapping = &parser->mapping;
    mapping->start = strtoull(at, &at, 16);
    mapping->size = strtoull(at + 1, &at, 16) - mapping->start;
    mapping->protection = (at[1] == 'r' ? PROT_READ : 0) | (at[2] == 'w' ? PROT_WRITE : 0) |
                          (at[3] == 'x' ? PROT_EXEC : 0);
    mapping->flags = at[4] == 's' ? MAPPING_SHARED : 0;
    for (int field = 0; field < 3; field++)
        at += 1 + strcspn(at + 1, " ");
    mapping->flags |= strtoull(at, &at, 10) != 0 ? MAPPING_OF_FILE : 0;
    at += strspn(at, " ");
    if (starts_with(at, "[vdso]") || starts_with(at, "[vvar"))
        mapping->flags |= MAPPING_OF_KERNEL;
    (void)snprintf(parser->name, sizeof parser->name, "%.255s", at);
}

static uint32_t flags_in(const char *line)
{
    static const struct {
        const char *word;
        uint32_t flag;
    } words[] = {{" gd", MAPPING_GROWS_DOWN},
                 {" nr", MAPPING_NO_RESERVE},
                 {" hg", MAPPING_HUGE_PAGES},
                 {" nh", MAPPING_NO_HUGE_PAGES},
                 {" dd", MAPPING_NOT_IN_CORE}};
    /* Pages of zeroes that were only read are not counted, and need not be. */
    if (starts_with(line, "Rss:") || starts_with(line, "Swap:") || strstr(line, "_Hugetlb:"))
        return strtoull(strchr(line, ':') + 1, NULL, 10) > 0 ? MAPPING_HAS_PAGES : 0;
    uint32_t flags = 0;
    for (size_t index = 0; starts_with(line, "VmFlags:") && index < COUNT_OF(words); index++)
        flags |= strstr(line, words[index].word) != NULL ? words[index].flag : 0;
    return flags;
}

static bool parse_line(struct parser *parser, char *line)
{
    if (line[strspn(line, "0123456789abcdef")] != '-') {
        parser->mapping.flags |= flags_in(line);
        return true;
    }
    if (!finish_mapping(parser))
        return false;
    parse_heading(parser, line);
    return true;
}

bool mappings_visit(int list,
                    bool (*visit)(const struct mapping *mapping, const char *name, void *argument),
                    void *argument)
{
    struct parser parser = {.visit = visit, .argument = argument};
    char text[2 * PATH_MAX];
    size_t kept = 0;
    long got;
    while ((got = system_read(list, text + kept, sizeof text - kept)) > 0) {
        char *line = text;
        kept += (size_t)got;
        for (char *end; (end = memchr(line, '\n', kept)) != NULL; line = end + 1) {
            *end = '\0';
            kept -= (size_t)(end + 1 - line);
            if (!parse_line(&parser, line))
                return false;
        }
        memmove(text, line, kept);
    }
    return got == 0 && kept == 0 && finish_mapping(&parser);
}

bool mappings_visit_own(bool (*visit)(const struct mapping *mapping, const char *name,
                                      void *argument),
                        void *argument)
{
    int list = system_open_to_read("/proc/self/maps");
    bool worked = mappings_visit(list, visit, argument);
    system_close(list);
    return worked;
}

bool mapping_create(const struct mapping *mapping, uintptr_t address)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE |
                (mapping->flags & MAPPING_GROWS_DOWN ? MAP_GROWSDOWN : 0) |
                (mapping->flags & MAPPING_NO_RESERVE ? MAP_NORESERVE : 0);
    void *start = mmap((void *)address, mapping->size, (int)mapping->protection, flags, -1, 0);
    if (start == MAP_FAILED)
        return false;
    /* Before Linux 4.17 the address is only a hint. */
    if (start != (void *)address) {
        (void)munmap(start, mapping->size);
        errno = EEXIST;
        return false;
    }
    if (mapping->flags & (MAPPING_HUGE_PAGES | MAPPING_NO_HUGE_PAGES))
        (void)madvise(start, mapping->size,
                      mapping->flags & MAPPING_HUGE_PAGES ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    if (mapping->flags & MAPPING_NOT_IN_CORE)
        (void)madvise(start, mapping->size, MADV_DONTDUMP);
    return true;
}

bool mapping_protect(const struct mapping *mapping, uintptr_t address)
{
    return mprotect((void *)address, mapping->size, (int)mapping->protection) == 0;
}
