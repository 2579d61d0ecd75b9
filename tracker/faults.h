/* Turns a write fault into a call of the mode that protected the page. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

bool faults_watch(const void *address);

/* True if the faulting instruction should run again. */
bool faults_resolve(void *address);

/* While set, a fault of this thread on the page only makes it writable. For calibration. */
void faults_set_probe(void *page, size_t size);

/* The kernel's part of a fault, which a handler cannot time, for the statistics. */
void faults_set_kernel_cost(double nanoseconds);
