/* The open descriptors of a saved run. The standard streams, and copies of them, become those of
 * the process that resumes it. Files, folders and devices such as /dev/null are opened again.
 * Nothing else can be saved. For failures see failure.h. */
#pragma once

#include <stdbool.h>

/* The engine's own descriptor for that file is neither saved nor brought back. */
void descriptors_leave_out(const char *path);

/* Whether all can be saved. Allocates nothing. */
bool descriptors_check(void);

/* Tells the user of those that cannot be saved, but are no obstacle since they were inherited. */
void descriptors_name_inherited(void);

/* Notes them, and adds all of the run's files to files.h. */
bool descriptors_save(void);

/* Whether stdout still leads where it did when the process began. */
bool descriptors_have_standard_output(void);

/* In the new process: first closes what it has inherited beyond the standard streams, and then,
 * once the files are back, opens the saved ones. */
void descriptors_close_inherited(void);
bool descriptors_restore(void);
