/* A file that replaces another only once it is whole and on the disk. Only its owner may read it.
 * False comes with errno. */
#pragma once

#include <limits.h>
#include <stdbool.h>

struct draft {
    const char *path;         /* absolute, of the file to replace */
    char name[PATH_MAX + 32]; /* empty while it has none */
    int file;
};

/* Also removes the drafts for that path that killed processes have left. */
bool draft_create(struct draft *draft, const char *path);

bool draft_publish(struct draft *draft);
void draft_discard(struct draft *draft);
