/* ROSS's own counts, in the terms of the report. */
#pragma once

#include "sim/interfaces/ross/rank_report.h"

struct rank_progress tally_progress(void);
