/* Calls that return a list of many chunks. Each waits for its turn, and the list is then
 * moved to its caller's heap. */
#include "preload/adoption.h"
#include "preload/forward.h"

#include <dirent.h>
#include <glob.h>
#include <netdb.h>
#include <string.h>
#include <wordexp.h>

static int adopt_entries(struct adopter adopter, int count, struct dirent ***entries)
{
    if (count <= 0)
        return count;
    for (int index = 0; index < count; index++)
        adoption_move_part(adopter, (void *)&(*entries)[index], (*entries)[index]->d_reclen);
    adoption_move_part(adopter, (void *)entries, (size_t)count * sizeof **entries);
    return count;
}

#define SCAN_FOLDER(name, entries)                                                                 \
    INTERPOSE(int, name, (WORD_PARAMETERS))                                                        \
    {                                                                                              \
        interpose_await_turn();                                                                    \
        return adopt_entries(ADOPTER, REAL(name)(WORDS), (struct dirent ***)(entries));            \
    }
SCAN_FOLDER(scandir, second)
SCAN_FOLDER(scandir64, second)
SCAN_FOLDER(scandirat, third)
SCAN_FOLDER(scandirat64, third)

/* The vector has empty slots in front, and one behind. */
static void adopt_words(struct adopter adopter, char ***words, size_t offset, size_t count)
{
    if (*words == NULL)
        return;
    adopter = adoption_for_holder(adopter, (void *)words);
    for (size_t index = offset; index < offset + count; index++)
        adoption_move_text_part(adopter, &(*words)[index]);
    adoption_move_part(adopter, (void *)words, (offset + count + 1) * sizeof **words);
}

#define GLOB(name)                                                                                 \
    INTERPOSE(int, name, (const char *pattern, int flags, void *on_error, glob_t *found))          \
    {                                                                                              \
        interpose_await_turn();                                                                    \
        int error = REAL(name)(pattern, flags, on_error, found);                                   \
        if (error >= 0)                                                                            \
            adopt_words(ADOPTER, &found->gl_pathv, found->gl_offs, found->gl_pathc);               \
        return error;                                                                              \
    }
GLOB(glob)
GLOB(glob64)

INTERPOSE(int, wordexp, (const char *text, wordexp_t *words, int flags))
{
    interpose_await_turn();
    int error = REAL(wordexp)(text, words, flags);
    if (error == 0)
        adopt_words(ADOPTER, &words->we_wordv, words->we_offs, words->we_wordc);
    return error;
}

/* Each node is one chunk with its address behind it. */
INTERPOSE(int, getaddrinfo,
          (const char *host, const char *service, const struct addrinfo *hints,
           struct addrinfo **list))
{
    interpose_await_turn();
    int error = REAL(getaddrinfo)(host, service, hints, list);
    for (; error == 0 && *list != NULL; list = &(*list)->ai_next) {
        adoption_move_text_part(ADOPTER, &(*list)->ai_canonname);
        if ((void *)(*list)->ai_addr != *list + 1)
            continue;
        adoption_move_part(ADOPTER, (void *)list, sizeof **list + (*list)->ai_addrlen);
        (*list)->ai_addr = (void *)(*list + 1);
    }
    return error;
}

/* One chunk: the pointers, then the texts in order. */
INTERPOSE(char **, backtrace_symbols, (void *const *frames, int count))
{
    interpose_await_turn();
    char **names = REAL(backtrace_symbols)(frames, count);
    if (names == NULL || count <= 0)
        return names;
    uintptr_t before = (uintptr_t)names;
    const char *last = names[count - 1];
    adoption_move_part(ADOPTER, (void *)&names, (uintptr_t)last + strlen(last) + 1 - before);
    for (int index = 0; index < count; index++)
        names[index] = (char *)names + ((uintptr_t)names[index] - before);
    return names;
}

#define RELEASE(name, chunk) FORWARD(interpose_await_turn_unless_own((long)(chunk)), name)
RELEASE(globfree, ((glob_t *)first)->gl_pathv)
RELEASE(globfree64, ((glob_t *)first)->gl_pathv)
RELEASE(wordfree, first == 0 ? NULL : ((wordexp_t *)first)->we_wordv)
RELEASE(freeaddrinfo, first)
