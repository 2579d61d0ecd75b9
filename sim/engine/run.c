#include "sim/engine/run.h"

struct simulation simulation;
