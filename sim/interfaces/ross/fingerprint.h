/* A digest of the committed events that does not depend on their order or their ranks. Two runs of
 * a model agree in it if each LP had its events at the same times, sent at the same times. */
#pragma once

#include <ross.h>

void fingerprint_add(const tw_event *event);

/* Has the commits of an LP that is left to ROSS added too. */
void fingerprint_watch(tw_lp *lp);

/* Every rank calls this after the run. If all have added their events, rank 0 prints the sum. */
void fingerprint_report(bool has_added);
