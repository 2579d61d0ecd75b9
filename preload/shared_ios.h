/* The C++ streams that objects share: those made outside any object, such as std::cout.
 *
 * Manipulators such as std::hex store into a stream by inline code. So each stream's format is
 * recorded when speculation begins and put back when it ends, and speculative work that finds it
 * changed, by itself or by another thread, waits for its turn. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum cxx_library { LIBSTDCXX, LIBCXX };

/* basic_ios, whose layout each library's binary interface fixes. */
struct ios {
    void *virtual_table;
    union ios_format {
        struct {
            ptrdiff_t precision, width;
            uint32_t flags, throwing_states, state, padding;
        } libstdcxx;
        struct {
            uint32_t flags, padding;
            ptrdiff_t precision, width;
            uint32_t state, throwing_states;
        } libcxx;
    } format;
    union {
        struct {
            char callbacks_words_and_locale[176];
            void *tied;
            uint64_t fill; /* for narrow streams, the character and whether it is set */
            void *buffer;
        } libstdcxx;
        struct {
            void *buffer;
            char locale_callbacks_and_words[88];
            void *tied;
            int32_t fill; /* EOF until it is set */
        } libcxx;
    };
};

struct shared_ios;

/* The virtual base of an istream or ostream. */
static inline struct ios *ios_of(void *stream)
{
    const ptrdiff_t *virtual_table = *(ptrdiff_t **)stream;
    return (struct ios *)((char *)stream + virtual_table[-3]);
}

void shared_ios_add(struct ios *ios, enum cxx_library library, bool is_narrow);
void shared_ios_remove(const struct ios *ios);

/* NULL for a stream that is not shared. */
struct shared_ios *shared_ios_find(const struct ios *ios);

/* Whether the stream is shared, writes through the buffer of one that is, or may do either. */
bool shared_ios_is_reached_by(const struct ios *ios, enum cxx_library library);

/* Whether an insertion that is carried out at commit will find the stream as it is now. */
bool shared_ios_can_hold(struct shared_ios *shared);

/* Is given each buffer of libc++ that writes a file, and says whether its text can be held back. */
extern bool (*shared_ios_prepare_libcxx_buffer)(void *buffer);

void shared_ios_begin_speculation(void);
void shared_ios_end_speculation(void);
