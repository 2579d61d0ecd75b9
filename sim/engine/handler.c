#include "sim/engine/handler.h"

_Alignas(max_align_t) char handler_empty_payload[HANDLER_EMPTY_BYTES];
