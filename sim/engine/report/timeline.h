/* The totals over time. When the samples fill their room, every other one goes. */
#pragma once

#include "sim/engine/report/totals.h"

void timeline_clear(void);
bool timeline_is_due(double wall_seconds);
void timeline_add(const struct run_totals *totals);
void timeline_write(FILE *json);
