/* Keeps speculative work out of the buffers of streams, and those buffers out of objects. */
#include "preload/buffers.h"

#include "allocator/areas.h"
#include "base/loaded_code.h"
#include "preload/streams.h"

#include <stdlib.h>

/* Bits of FILE._flags. The first keeps fclose from freeing the buffer. */
#define STREAM_HAS_USER_BUFFER 0x0001
#define STREAM_IS_UNBUFFERED 0x0002

/* glibc's list of open streams. */
FILE *_IO_iter_begin(void);
void _IO_list_lock(void);
void _IO_list_unlock(void);

struct seal {
    FILE *stream;
    char *read_end;
    char *write_end;
    char *buffer_end;
    bool is_buffered;
};

static struct {
    struct seal *items;
    size_t count;
    size_t capacity;
} seals;

/* ---- Inline code gives itself away by the calls that it makes around a buffer ---- */

static bool has_inline_code(const struct loaded_code *code, void *unused)
{
    (void)unused;
    return elf_dynamic_imports(code->dynamic, "__overflow") ||
           elf_dynamic_imports(code->dynamic, "__uflow") ||
           elf_dynamic_imports(code->dynamic, "flockfile");
}

static bool needs_seals(void)
{
    static uint64_t changes_seen;
    static bool is_needed;
    uint64_t changes = is_needed ? changes_seen : loaded_code_changes();
    if (changes != changes_seen)
        is_needed = loaded_code_find(has_inline_code, NULL);
    changes_seen = changes;
    return is_needed;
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
    seals.items[seals.count++] =
        (struct seal){stream, stream->_IO_read_end, stream->_IO_write_end, stream->_IO_buf_end,
                      !(stream->_flags & STREAM_IS_UNBUFFERED)};
    /* {fmt} fills a buffer to its very end, but calls fwrite for a stream that has none. */
    stream->_flags |= STREAM_IS_UNBUFFERED;
    stream->_IO_read_end = stream->_IO_read_ptr;
    stream->_IO_write_end = stream->_IO_write_ptr;
    if (stream->_IO_write_ptr != NULL)
        stream->_IO_buf_end = stream->_IO_write_ptr;
}

bool buffers_seal(void)
{
    /* Under another scheduler, other threads may be using the streams. */
    if (!modules_engine_is_linked() && !needs_seals())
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
        sealed->stream->_IO_buf_end = sealed->buffer_end;
        if (sealed->is_buffered)
            sealed->stream->_flags &= ~STREAM_IS_UNBUFFERED;
    }
}

/* ---- A buffer in an object would roll back under the stream, and the kernel could not fill one in
 * the commons. So it gets a twin outside both ---- */

static bool needs_twin(const char *buffer)
{
    return buffer != NULL && (areas_contain(buffer) || modules_engine_is_linked());
}

INTERPOSE(int, setvbuf, (FILE * stream, char *buffer, int mode, size_t size))
{
    interpose_await_turn();
    if (!needs_twin(buffer) || mode == _IONBF)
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
    if (needs_twin(buffer))
        interposed_setvbuf(stream, buffer, _IOFBF, size);
    else
        REAL(setbuffer)(stream, buffer, size);
}

INTERPOSE(void, setbuf, (FILE * stream, char *buffer))
{
    interposed_setbuffer(stream, buffer, BUFSIZ);
}

/* ---- Speculative work needs no lock, as its output commits in one piece ---- */

static THREAD_LOCAL unsigned pretended_locks;

INTERPOSE(void, flockfile, (FILE * stream))
{
    if (context_is_speculative())
        pretended_locks++;
    else
        REAL(flockfile)(stream);
}

INTERPOSE(int, ftrylockfile, (FILE * stream))
{
    if (!context_is_speculative())
        return REAL(ftrylockfile)(stream);
    pretended_locks++;
    return 0;
}

INTERPOSE(void, funlockfile, (FILE * stream))
{
    if (!context_is_speculative())
        REAL(funlockfile)(stream);
    else if (pretended_locks > 0)
        pretended_locks--;
}

/* std::print locks the stream and asks this. It too fills any buffer of more than one byte. */
INTERPOSE(size_t, __fbufsize, (FILE * stream))
{
    if (interpose_is_own_memory(stream))
        return REAL(__fbufsize)(stream);
    if (context_is_speculative() && pretended_locks > 0)
        return 1;
    if (context_is_speculative())
        interpose_await_turn();
    return REAL(__fbufsize)(stream);
}

static void forget_locks(void)
{
    pretended_locks = 0;
}

__attribute__((constructor)) static void register_clean_up(void)
{
    context_on_abandon(forget_locks);
}
