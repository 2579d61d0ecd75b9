/* Maps an ELF file, and trusts none of its offsets. */
#include "base/elf_file.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static bool holds(const struct elf_file *file, size_t offset, size_t size)
{
    return offset <= file->size && size <= file->size - offset;
}

bool elf_file_open(struct elf_file *file, const char *path)
{
    int descriptor = open(path[0] == '\0' ? "/proc/self/exe" : path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    struct stat status;
    const ElfW(Ehdr) *header = MAP_FAILED;
    if (fstat(descriptor, &status) == 0)
        header = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    if (header == MAP_FAILED)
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
    munmap((void *)file->bytes, file->size);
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
