/* Goes in front of a bundled model, whose busy work then only advances the virtual clock. */
#pragma once

#include "sim/models/work.h"

void cores_work(double microseconds);

#define work_for(microseconds, digest) (cores_work(microseconds), (digest))
