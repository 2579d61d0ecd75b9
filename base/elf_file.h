/* The file of a loaded program or library, which knows more names than the loader does.
 *
 * This is for base/symbols.c, which runs in fault handlers while the program's heap is protected.
 * libelf allocates from that heap. Anywhere else, use libelf. */
#pragma once

#include <link.h>
#include <stdbool.h>

struct elf_file {
    const char *bytes;
    size_t size;
    const ElfW(Shdr) * sections;
    size_t section_count;
    size_t section_names; /* the number of the section that holds them */
};

/* An empty path is the running program. Fails if the file has no sections. */
bool elf_file_open(struct elf_file *file, const char *path);
void elf_file_close(struct elf_file *file);

/* Before a run is saved. The process that resumes it is another program to the kernel, and the
 * files may have been rebuilt by then: one that changes after the first call is no longer opened.
 */
void elf_file_remember_program(void);

/* A section as an array. What does not lie within the file is empty, here and below. */
const void *elf_file_entries(const struct elf_file *file, const ElfW(Shdr) * section,
                             size_t entry_size, size_t *count);

/* A string from the string table with that section number. */
const char *elf_file_text(const struct elf_file *file, size_t table, size_t offset);
