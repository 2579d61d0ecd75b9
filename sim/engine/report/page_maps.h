/* How a few objects' pages were treated, at a few moments of the run. */
#pragma once

#include "sim/engine/report/totals.h"

enum { PAGE_MAPS_OBJECTS = 4 };

void page_maps_clear(void);
bool page_maps_are_due(double wall_seconds);

/* Returns the argument for page_maps_add_run. Slots are filled in order, from 0. */
void *page_maps_begin_snapshot(unsigned slot, uint32_t object, double wall_seconds);
void page_maps_add_run(const struct pagewarp_page_run *run, void *snapshot);

void page_maps_write(FILE *json);
