#include "sim/engine/warp/warp.h"

struct warp warp;
