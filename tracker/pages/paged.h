/* What the modes page, buddy and auto share. They differ only in their rules. */
#pragma once

#include "tracker/modes/mode.h"
#include "tracker/object.h"
#include "tracker/pages/page_table.h"

struct paged_rules {
    bool groups_pages;
    bool leaves_open;         /* and saves only modified pages, and keeps no copy of cold ones */
    uint32_t own_full_period; /* what FULL_PERIOD=auto means; 0 is only the first */
};

int paged_start(struct paged_rules rules);
pagewarp_checkpoint *paged_save(pagewarp_object *object);
void paged_restore(pagewarp_object *object, pagewarp_checkpoint *target);
void paged_drop_newest(pagewarp_object *object, pagewarp_checkpoint *checkpoint);
void paged_drop_oldest(pagewarp_object *object, pagewarp_checkpoint *checkpoint);
void paged_destroy(pagewarp_object *object);
bool paged_protect_again(pagewarp_object *object);
void paged_will_write(pagewarp_object *object, void *start, size_t size);
bool paged_on_fault(pagewarp_object *object, void *address);
bool paged_visit_pages(pagewarp_object *object, page_run_visitor *visit, void *argument);

/* NULL while the object is so small that it is copied whole. */
static inline struct page_table *paged_table_of(const pagewarp_object *object)
{
    return __atomic_load_n(&object->tracking, __ATOMIC_ACQUIRE);
}

#define PAGED_MODE(start_function)                                                                 \
    .start = (start_function), .save = paged_save, .restore = paged_restore,                       \
    .drop_newest = paged_drop_newest, .drop_oldest = paged_drop_oldest, .destroy = paged_destroy,  \
    .stop_tracking = paged_destroy, .protect_again = paged_protect_again,                          \
    .will_write = paged_will_write, .on_fault = paged_on_fault, .visit_pages = paged_visit_pages
