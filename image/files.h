/* The regular files of a saved run: how long each was and what it held, and bringing them back to
 * that. For failures see failure.h. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

/* ---- Saving ---- */

void files_clear(void);

/* Adds the file behind a descriptor, and gives the number under which it is known. */
bool files_add_open(int descriptor, bool is_standard_output, size_t *number);

/* After those: adds one that the program has written and closed, if it is still there. */
bool files_add_closed(const char *path, int flags);

/* Reads the files, and has the kernel write the outputs to the disk. The first call takes only
 * those that the run may overwrite, and the second may be left to a copy of the process.
 */
bool files_digest(bool takes_all);

/* Once the run is saved and writes no more; see marks.h. */
void files_mark_as_stopped(void);

/* ---- Resuming ---- */

/* Cuts the outputs back, and changes none unless all can be. With a folder, the run goes on with
 * copies in there, at the paths that they had from the working folder. */
bool files_bring_back(const char *folder, const char *working_folder);

/* Whether the standard output that the saved run had is this process's too, and was cut back. */
bool files_continue_standard_output(void);

/* Where to open it now. NULL for a file that had no name: it is then in the descriptor. */
const char *files_path(size_t number);
int files_recreate_unnamed(size_t number);
