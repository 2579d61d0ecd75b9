/* The least delay that some USE models add to each send. The engine itself needs none. */
#pragma once

#ifndef LOOKAHEAD
#define LOOKAHEAD 0.0
#endif
