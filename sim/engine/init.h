/* Runs INIT of every object. The first few run in turn. If they take long, the others become
 * speculative events, under the same guard as any. The first of those that must wait for its turn,
 * as when it writes a global, ends that: it and all after it are undone, and run in turn. */
#pragma once

/* What they send joins the sequential queue. So many threads may speculate. */
void init_run(unsigned threads);
