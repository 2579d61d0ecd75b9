/* Maps an ELF file, and trusts none of its offsets. */
#include "base/elf_file.h"

#include "base/system_calls.h"
#include "base/system_memory.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

#define OWN_PROGRAM "/proc/self/exe"

static char program[PATH_MAX] = OWN_PROGRAM;
static uint64_t remembered_at = UINT64_MAX;

void elf_file_remember_program(void)
{
    if (remembered_at != UINT64_MAX)
        return;
    ssize_t length = readlink(OWN_PROGRAM, program, sizeof program - 1);
    program[length > 0 ? length : 0] = '\0';
    remembered_at = system_nanoseconds(CLOCK_REALTIME);
}

static bool is_as_loaded(const struct stat *file)
{
    return (uint64_t)file->st_mtim.tv_sec * 1000000000U + file->st_mtim.tv_nsec < remembered_at;
}

static bool holds(const struct elf_file *file, size_t offset, size_t size)
{
    return offset <= file->size && size <= file->size - offset;
}

bool elf_file_open(struct elf_file *file, const char *path)
{
    int descriptor = system_open_to_read(path[0] == '\0' ? program : path);
    if (descriptor < 0)
        return false;
    struct stat status;
    const ElfW(Ehdr) *header = NULL;
    if (system_file_status(descriptor, &status) == 0 && is_as_loaded(&status))
        header = system_map_file(descriptor, (size_t)status.st_size);
    system_close(descriptor);
    if (header == NULL)
        return false;
    *file = (struct elf_file){.bytes = (const char *)header, .size = (size_t)status.st_size};
    if (!holds(file, 0, sizeof *header) || header->e_shnum == 0 ||
        !holds(file, header->e_shoff, header->e_shnum * sizeof *file->sections)) {
        elf_file_close(file);
        return false;
    }
    file->sections = (const void *)(file->bytes + header->e_shoff);
    file->section_count = header->e_shnum;
    file->section_names = header->e_shstrndx;
    return true;
}

void elf_file_close(struct elf_file *file)
{
    system_unmap((void *)file->bytes, file->size);
}

const void *elf_file_entries(const struct elf_file *file, const ElfW(Shdr) * section,
                             size_t entry_size, size_t *count)
{
    bool is_inside = holds(file, section->sh_offset, section->sh_size);
    *count = is_inside ? section->sh_size / entry_size : 0;
    return file->bytes + (is_inside ? section->sh_offset : 0);
}

const char *elf_file_text(const struct elf_file *file, size_t table, size_t offset)
{
    if (table >= file->section_count)
        return "";
    size_t size;
    const char *text = elf_file_entries(file, &file->sections[table], 1, &size);
    return offset < size && memchr(text + offset, '\0', size - offset) != NULL ? text + offset : "";
}
