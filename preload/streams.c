/* Speculative writes to a file go into the journal. A memory stream that the object opened lies in
 * the object, so it is written at once and rolls back. Any other stream waits for its turn. */
#include "preload/streams.h"

#include "preload/descriptors.h"
#include "preload/file_room.h"
#include "tracker/effects.h"

#include <string.h>

/* Bits of FILE._flags. They are part of glibc's binary interface, but no longer of its headers. */
#define STREAM_MAGIC_MASK 0xFFFF0000U
#define STREAM_MAGIC 0xFBAD0000U
#define STREAM_NO_WRITES 0x0008U
#define STREAM_IS_FILE 0x2000U

struct held_write {
    FILE *stream;
    char data[];
};

static bool is_writable_file(const FILE *stream, enum orientation orientation)
{
    unsigned telling = STREAM_MAGIC_MASK | STREAM_IS_FILE | STREAM_NO_WRITES | _IO_ERR_SEEN;
    return ((unsigned)stream->_flags & telling) == (STREAM_MAGIC | STREAM_IS_FILE) &&
           stream->_fileno >= 0 && stream->_mode * (int)orientation >= 0 &&
           file_room_is_ample(stream->_fileno);
}

bool streams_divert_inside(FILE *stream, enum orientation orientation)
{
    if (interpose_is_own_memory(stream) || context.replaying)
        return true;
    if (is_writable_file(stream, orientation))
        return context.speculative;
    interpose_await_turn();
    return false;
}

static bool write_narrow(FILE *stream, const void *bytes, size_t size)
{
    return NEXT(fwrite)(bytes, 1, size, stream) == size;
}

static bool write_wide(FILE *stream, const wchar_t *text, size_t length)
{
    for (size_t index = 0; index < length; index++)
        if (NEXT(fputwc)(text[index], stream) == WEOF)
            return false;
    return true;
}

static void commit_narrow(void *data, size_t size)
{
    struct held_write *held = data;
    if (!write_narrow(held->stream, held->data, size - sizeof *held))
        file_room_report_failure(held->stream->_fileno);
}

static void commit_wide(void *data, size_t size)
{
    struct held_write *held = data;
    if (!write_wide(held->stream, (wchar_t *)held->data, (size - sizeof *held) / sizeof(wchar_t)))
        file_room_report_failure(held->stream->_fileno);
}

static void commit_flush(void *data, size_t size)
{
    (void)size;
    FILE *stream = ((struct held_write *)data)->stream;
    if (NEXT(fflush)(stream) != 0 && stream != NULL)
        file_room_report_failure(stream->_fileno);
}

/* False if the caller must write now. */
static bool hold(effect_action *commit, FILE *stream, const void *data, size_t size)
{
    if (interpose_is_own_memory(stream))
        return false;
    if (context.replaying)
        return true;
    if (UNLIKELY(size > INTERPOSE_MOST_HELD)) {
        interpose_await_turn();
        return false;
    }
    if (stream != NULL)
        descriptors_note_writer(stream->_fileno);
    context_pause();
    struct held_write *held = effects_append(commit, sizeof *held + size);
    held->stream = stream;
    context_resume();
    /* Unpaused, since the data may lie on a page that makes the work wait for its turn. */
    memcpy(held->data, data, size);
    return true;
}

bool streams_put(FILE *stream, const void *bytes, size_t size)
{
    if (hold(commit_narrow, stream, bytes, size))
        return true;
    MODEL_OWNS_BLOCK(interpose_is_own_memory(stream));
    return write_narrow(stream, bytes, size);
}

bool streams_put_wide(FILE *stream, const wchar_t *text, size_t length)
{
    if (hold(commit_wide, stream, text, length * sizeof *text))
        return true;
    MODEL_OWNS_BLOCK(interpose_is_own_memory(stream));
    return write_wide(stream, text, length);
}

bool streams_flush(FILE *stream)
{
    if (hold(commit_flush, stream, "", 0))
        return true;
    MODEL_OWNS_BLOCK(true);
    return NEXT(fflush)(stream) == 0;
}
