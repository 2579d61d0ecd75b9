/* A note is the message's size, and holds the pattern where a byte was not set and 0 elsewhere. */
#include "sim/interfaces/ross/check/stale.h"

#include "sim/interfaces/ross/weak_calls.h"

#include <stdlib.h>
#include <string.h>

/* In every byte, so that a number or a flag of any size is not 0. */
enum { PATTERN = 1 };

/* A handler may take a buffer and not send it. */
enum { SPARE_BUFFERS = 4 };

static struct {
    const struct check_client *client;
    char **sends;
    size_t count, capacity;
} stale;

void stale_start(const struct check_client *client)
{
    stale.client = client;
}

size_t stale_fill_buffers(size_t sends, bool is_stale)
{
    stale.client->fill_buffers(sends + SPARE_BUFFERS, is_stale ? PATTERN : 0);
    return sends + SPARE_BUFFERS;
}

size_t stale_count_sends(void)
{
    size_t count = 0;
    for (void *send = NULL; (send = stale.client->next_send(send)) != NULL;)
        count++;
    return count;
}

void stale_spoil(void *event, char *message)
{
    char *note = *stale.client->note_of(event);
    size_t bytes = note != NULL ? stale.client->message_bytes : 0;
    for (size_t at = 0; at < bytes; at++)
        message[at] = (char)(note[at] | (message[at] & (note[at] - PATTERN)));
    free(note);
    *stale.client->note_of(event) = NULL;
}

void stale_keep_sends(void)
{
    static const char purpose[] = "copies of messages";
    size_t bytes = stale.client->message_bytes;
    for (void *send = NULL; (send = stale.client->next_send(send)) != NULL;) {
        stale.sends = grown(stale.sends, stale.count, &stale.capacity, sizeof(char *), purpose);
        stale.sends[stale.count++] = memcpy(or_out_of_memory(malloc(bytes + 1), purpose),
                                            stale.client->message_of(send), bytes);
    }
}

void stale_note_sends(void)
{
    bool is_same = stale_count_sends() == stale.count;
    void *send = NULL;
    for (size_t index = 0; index < stale.count; index++) {
        char *note = stale.sends[index];
        if (!is_same) {
            free(note);
            continue;
        }
        send = stale.client->next_send(send);
        const char *message = stale.client->message_of(send);
        for (size_t at = 0, bytes = stale.client->message_bytes; at < bytes; at++)
            note[at] = (char)(((note[at] == PATTERN) & (message[at] == 0)) * PATTERN);
        *stale.client->note_of(send) = note;
    }
    stale.count = 0;
}
