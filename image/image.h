/* Saves the whole process in a file, from which pagewarp-resume brings it back. It knows nothing of
 * events or simulated time. Call these from the process's only thread, outside any object.
 *
 * Unless stated, false means that image_failure tells the cause. */
#pragma once

#include "image/failure.h"

#include <stdbool.h>
#include <stdint.h>

/* Whether this system can save runs, and write an image at that absolute path. */
bool image_check_path(const char *path);

/* The descriptor that the caller has for that file is its own to open again. */
void image_leave_out(const char *path);

enum image_threads {
    IMAGE_COUNT_THREADS, /* any other thread is the program's */
    IMAGE_AWAIT_THREADS, /* the same, after a moment for those that are ending */
    IMAGE_NO_THREADS,    /* none of the others is the program's */
    IMAGE_HAS_THREADS
};

/* Whether the process has nothing that an image cannot hold. Allocates nothing. */
bool image_check_process(enum image_threads threads);

enum image_outcome { IMAGE_FAILED /* after a message */, IMAGE_SAVED, IMAGE_RESUMED };

/* Returns again in each process that resumes the image. That has the new environment, and must call
 * image_bring_back_files next.
 *
 * If the run goes on, a copy of the process writes the image meanwhile. If it stops, it must end
 * without flushing a stream, and signals stay blocked; stdout has then nothing left to flush.
 *
 * The function drops what the image need not hold. It runs in the process whose memory is written,
 * so a run that goes on neither waits for it nor loses anything. */
enum image_outcome image_save(const char *path, bool stops, void (*tidy)(void));

/* Whether that copy is still at work. */
bool image_is_being_written(void);
void image_finish_writing(void);

/* In the child of a fork, where that copy is not ours. */
void image_forget_writing(void);

/* What the user asked of the restorer. */
struct image_request {
    uint64_t threads;         /* or 0 */
    const char *files_folder; /* or NULL */
};
struct image_request image_request(void);

/* The run differs from others that come from this image, by its environment or by this digest of
 * its settings. It then adds to a file that they have first opened after the image. */
void image_begin_scenario(uint64_t settings);

/* Also the working folder and the descriptors. */
bool image_bring_back_files(void);
