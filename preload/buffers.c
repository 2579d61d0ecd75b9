/* Keeps speculative work out of the buffers of streams, and those buffers out of objects. */
#include "preload/buffers.h"

#include "allocator/areas.h"
#include "preload/streams.h"

#include <link.h>
#include <stdlib.h>
#include <string.h>

/* The bit of FILE._flags that keeps fclose from freeing the buffer. */
#define STREAM_HAS_USER_BUFFER 0x0001

/* glibc's list of open streams. */
FILE *_IO_iter_begin(void);
void _IO_list_lock(void);
void _IO_list_unlock(void);

struct seal {
    FILE *stream;
    char *read_end;
    char *write_end;
};

static struct {
    struct seal *items;
    size_t count;
    size_t capacity;
} seals;

/* ---- Inline code gives itself away by the calls that it makes at the end of a buffer ---- */

static bool relocates_inline_call(const ElfW(Addr) * table, int start, int size)
{
    const ElfW(Rela) *relocations = (void *)table[start];
    const ElfW(Sym) *symbols = (void *)table[DT_SYMTAB];
    for (size_t index = 0; index < table[size] / sizeof *relocations; index++) {
        const ElfW(Sym) *symbol = &symbols[ELF64_R_SYM(relocations[index].r_info)];
        const char *name = (char *)table[DT_STRTAB] + symbol->st_name;
        if (symbol->st_shndx == SHN_UNDEF &&
            (strcmp(name, "__overflow") == 0 || strcmp(name, "__uflow") == 0))
            return true;
    }
    return false;
}

static int has_inline_code(struct dl_phdr_info *module, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    ElfW(Addr) table[DT_NUM] = {0};
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        const ElfW(Dyn) *entry = (void *)(module->dlpi_addr + module->dlpi_phdr[index].p_vaddr);
        for (; module->dlpi_phdr[index].p_type == PT_DYNAMIC && entry->d_tag != DT_NULL; entry++)
            if (entry->d_tag < DT_NUM)
                table[entry->d_tag] = entry->d_un.d_ptr;
    }
    /* The loader relocates the table of every module but the kernel's. */
    return table[DT_SYMTAB] > module->dlpi_addr &&
           (relocates_inline_call(table, DT_JMPREL, DT_PLTRELSZ) ||
            relocates_inline_call(table, DT_RELA, DT_RELASZ));
}

static void seal(FILE *stream)
{
    if (seals.count == seals.capacity) {
        seals.capacity = 2 * seals.capacity + 8;
        struct seal *grown = reallocarray(seals.items, seals.capacity, sizeof *grown);
        if (grown == NULL)
            message_fatal("out of memory for a list of %zu streams", seals.capacity);
        seals.items = grown;
    }
    seals.items[seals.count++] = (struct seal){stream, stream->_IO_read_end, stream->_IO_write_end};
    stream->_IO_read_end = stream->_IO_read_ptr;
    stream->_IO_write_end = stream->_IO_write_ptr;
}

bool buffers_seal(void)
{
    static int is_needed = -1;
    if (is_needed < 0)
        is_needed = dl_iterate_phdr(has_inline_code, NULL);
    if (!is_needed)
        return false;
    _IO_list_lock();
    for (FILE *stream = _IO_iter_begin(); stream != NULL; stream = stream->_chain)
        seal(stream);
    _IO_list_unlock();
    return true;
}

void buffers_unseal(void)
{
    for (; seals.count > 0; seals.count--) {
        const struct seal *sealed = &seals.items[seals.count - 1];
        sealed->stream->_IO_read_end = sealed->read_end;
        sealed->stream->_IO_write_end = sealed->write_end;
    }
}

/* ---- A buffer in an object would roll back under the stream, so it gets a twin outside ---- */

INTERPOSE(int, setvbuf, (FILE * stream, char *buffer, int mode, size_t size))
{
    interpose_await_turn();
    if (!areas_contain(buffer) || mode == _IONBF)
        return REAL(setvbuf)(stream, buffer, mode, size);
    PAUSED_BLOCK;
    char *twin = malloc(size);
    int result = REAL(setvbuf)(stream, twin, mode, size);
    if (twin != NULL && stream->_IO_buf_base == twin)
        stream->_flags &= ~STREAM_HAS_USER_BUFFER;
    else
        free(twin);
    return result;
}

INTERPOSE(void, setbuffer, (FILE * stream, char *buffer, size_t size))
{
    interpose_await_turn();
    if (areas_contain(buffer))
        interposed_setvbuf(stream, buffer, _IOFBF, size);
    else
        REAL(setbuffer)(stream, buffer, size);
}

INTERPOSE(void, setbuf, (FILE * stream, char *buffer))
{
    interposed_setbuffer(stream, buffer, BUFSIZ);
}

/* ---- Speculative work needs no lock, as its output commits in one piece ---- */

INTERPOSE(void, flockfile, (FILE * stream))
{
    if (!context_is_speculative())
        REAL(flockfile)(stream);
}

INTERPOSE(int, ftrylockfile, (FILE * stream))
{
    return context_is_speculative() ? 0 : REAL(ftrylockfile)(stream);
}

INTERPOSE(void, funlockfile, (FILE * stream))
{
    if (!context_is_speculative())
        REAL(funlockfile)(stream);
}
