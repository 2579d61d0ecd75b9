/* The stretches in which threads speculate and nothing commits. */
#include "pagewarp.h"
#include "preload/buffers.h"
#include "preload/file_room.h"
#include "preload/locks.h"
#include "preload/shared_ios.h"
#include "tracker/context.h"
#include "tracker/outsiders.h"

static bool is_speculating;

/* An engine also replays between the stretches, on the one thread that then runs. */
static void around_replay(bool begins)
{
    if (is_speculating)
        return;
    if (begins)
        (void)buffers_seal();
    else
        buffers_unseal();
}

void pagewarp_begin_speculation(void)
{
    pagewarp_end_speculation();
    is_speculating = true;
    file_room_look_again();
    locks_belong_to_caller();
    outsiders_find_openmp();
    if (buffers_seal())
        context_around_replay = around_replay;
    shared_ios_begin_speculation();
}

void pagewarp_end_speculation(void)
{
    is_speculating = false;
    buffers_unseal();
    shared_ios_end_speculation();
}
