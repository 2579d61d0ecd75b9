/* How changes are found: the table behind PAGEWARP_MODE. Functions run paused, enter and leave
 * apart. Only the first four are required. */
#pragma once

#include "pagewarp.h"

typedef void page_run_visitor(const struct pagewarp_page_run *run, void *argument);

struct mode {
    /* NULL when out of memory, with the earlier checkpoints still valid. */
    pagewarp_checkpoint *(*save)(pagewarp_object *object);

    /* The target is the newest by now. Ends with heap_truncate. */
    void (*restore)(pagewarp_object *object, pagewarp_checkpoint *target);

    /* Release a checkpoint that is still linked: before a restore, and when forgetting. */
    void (*drop_newest)(pagewarp_object *object, pagewarp_checkpoint *checkpoint);
    void (*drop_oldest)(pagewarp_object *object, pagewarp_checkpoint *checkpoint);

    /* Once. Returns 0, or the result of library_fail. */
    int (*start)(void);

    bool (*create)(pagewarp_object *object);

    /* The checkpoints are gone. Leaves the area writable. */
    void (*destroy)(pagewarp_object *object);

    /* The checkpoints are gone, and the object goes on without any. Leaves the area writable. */
    void (*stop_tracking)(pagewarp_object *object);

    /* The whole area has been made writable behind the mode's back. False if the kernel refuses. */
    bool (*protect_again)(pagewarp_object *object);

    void (*enter)(pagewarp_object *object);
    void (*leave)(pagewarp_object *object);

    /* These two may come from a thread that does not own the object. on_fault returns whether the
     * mode had protected the page. */
    void (*will_write)(pagewarp_object *object, void *start, size_t size);
    bool (*on_fault)(pagewarp_object *object, void *address);

    /* False if the object's pages are not told apart. */
    bool (*visit_pages)(pagewarp_object *object, page_run_visitor *visit, void *argument);

    bool allows_cradles;
    bool saves_each_step;
};

extern const struct mode mode_auto;
extern const struct mode mode_buddy;
extern const struct mode mode_page;
extern const struct mode mode_full;
extern const struct mode mode_instrumented;
extern const struct mode mode_backtrail;
