/* The C++ streams that objects share: those made outside any object, such as std::cout.
 *
 * Manipulators such as std::hex store into a stream by inline code. So each stream's format is
 * recorded when speculation begins and put back when it ends, and speculative work that finds it
 * changed, by itself or by another thread, waits for its turn. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* libstdc++'s basic_ios, whose layout its binary interface fixes. */
struct ios {
    void *virtual_table;
    struct ios_format {
        ptrdiff_t precision;
        ptrdiff_t width;
        uint32_t flags;
        uint32_t throwing_states;
        uint32_t state;
        uint32_t padding;
    } format;
    char callbacks_words_and_locale[176];
    struct ios_links {
        void *tied;
        char fill[8]; /* for narrow streams, the character and whether it is set */
        void *buffer;
    } links;
};

struct shared_ios;

/* The virtual base of an istream or ostream. */
static inline struct ios *ios_of(void *stream)
{
    const ptrdiff_t *virtual_table = *(ptrdiff_t **)stream;
    return (struct ios *)((char *)stream + virtual_table[-3]);
}

void shared_ios_add(struct ios *ios, bool is_narrow);
void shared_ios_remove(const struct ios *ios);

/* NULL for a stream that is not shared. */
struct shared_ios *shared_ios_find(const struct ios *ios);

/* Whether the stream is shared, writes through the buffer of one that is, or may do either. */
bool shared_ios_is_reached_by(const struct ios *ios);

/* Whether an insertion that is carried out at commit will find the stream as it is now. */
bool shared_ios_can_hold(struct shared_ios *shared);

void shared_ios_begin_speculation(void);
void shared_ios_end_speculation(void);
