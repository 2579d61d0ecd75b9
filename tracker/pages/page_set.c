/* Walking and growing a page set. Both levels share one allocation. */
#include "tracker/pages/page_set.h"

#include <stdlib.h>
#include <string.h>

static size_t words_for(size_t bits)
{
    return (bits + 63) / 64;
}

size_t page_set_next(const struct page_set *set, size_t from)
{
    size_t word = from / 64;
    if (word >= set->word_count || set->members == 0)
        return PAGE_SET_END;
    uint64_t bits = set->words[word] >> from % 64;
    if (bits != 0)
        return from + (size_t)__builtin_ctzll(bits);

    for (word++; word < set->word_count; word = (word | 63) + 1) {
        uint64_t filled = set->filled_words[word / 64] >> word % 64;
        if (filled != 0) {
            word += (size_t)__builtin_ctzll(filled);
            return word * 64 + (size_t)__builtin_ctzll(set->words[word]);
        }
    }
    return PAGE_SET_END;
}

bool page_set_make_room(struct page_set *set, size_t pages)
{
    size_t word_count = words_for(pages);
    if (word_count <= set->word_count)
        return true;
    uint64_t *words = calloc(word_count + words_for(word_count), sizeof *words);
    if (words == NULL)
        return false;
    if (set->words != NULL) {
        memcpy(words, set->words, set->word_count * sizeof *words);
        memcpy(words + word_count, set->filled_words, words_for(set->word_count) * sizeof *words);
        free(set->words);
    }
    *set = (struct page_set){words, words + word_count, word_count, set->members};
    return true;
}

void page_set_release(struct page_set *set)
{
    free(set->words);
    *set = (struct page_set){0};
}
