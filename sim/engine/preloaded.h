/* The checkpointing library, by weak references: they are NULL unless it is preloaded. */
#pragma once

#include "pagewarp.h"
#include "pagewarp/guard.h"

#pragma weak pagewarp_abandon
#pragma weak pagewarp_allocate_apart
#pragma weak pagewarp_allocation_site
#pragma weak pagewarp_begin_set_up
#pragma weak pagewarp_begin_speculation
#pragma weak pagewarp_checkpoint_bytes
#pragma weak pagewarp_commons_are_whole
#pragma weak pagewarp_create
#pragma weak pagewarp_effects_add
#pragma weak pagewarp_effects_bytes
#pragma weak pagewarp_effects_call_back
#pragma weak pagewarp_effects_commit
#pragma weak pagewarp_effects_digest
#pragma weak pagewarp_effects_discard
#pragma weak pagewarp_effects_join
#pragma weak pagewarp_effects_repeatable
#pragma weak pagewarp_end_set_up
#pragma weak pagewarp_end_speculation
#pragma weak pagewarp_enter
#pragma weak pagewarp_enter_first
#pragma weak pagewarp_enter_replay
#pragma weak pagewarp_enter_speculative
#pragma weak pagewarp_error
#pragma weak pagewarp_exempt_library
#pragma weak pagewarp_expect_threads
#pragma weak pagewarp_find_chunk
#pragma weak pagewarp_first_saves_seconds
#pragma weak pagewarp_forget
#pragma weak pagewarp_freeze
#pragma weak pagewarp_gather_commons
#pragma weak pagewarp_get_address_range
#pragma weak pagewarp_get_costs
#pragma weak pagewarp_get_door
#pragma weak pagewarp_get_mode_traits
#pragma weak pagewarp_get_stats
#pragma weak pagewarp_guard_callers_of
#pragma weak pagewarp_guard_lift
#pragma weak pagewarp_guard_protect
#pragma weak pagewarp_guard_seal
#pragma weak pagewarp_interrupt
#pragma weak pagewarp_is_exempt
#pragma weak pagewarp_is_object_memory
#pragma weak pagewarp_is_stream_format
#pragma weak pagewarp_is_worth_freezing
#pragma weak pagewarp_isolate
#pragma weak pagewarp_leave
#pragma weak pagewarp_note_irrevocable
#pragma weak pagewarp_object_at
#pragma weak pagewarp_on_commit_calls
#pragma weak pagewarp_on_irrevocable
#pragma weak pagewarp_on_shared_access
#pragma weak pagewarp_pause
#pragma weak pagewarp_redo_around_call
#pragma weak pagewarp_restore
#pragma weak pagewarp_resume
#pragma weak pagewarp_save
#pragma weak pagewarp_save_begin
#pragma weak pagewarp_save_finish
#pragma weak pagewarp_set
#pragma weak pagewarp_start
#pragma weak pagewarp_stop_tracking
#pragma weak pagewarp_thaw
#pragma weak pagewarp_threads_are_parked
#pragma weak pagewarp_trap_system_calls
#pragma weak pagewarp_visit_adopted
#pragma weak pagewarp_visit_commons
#pragma weak pagewarp_visit_memory
#pragma weak pagewarp_visit_pages
#pragma weak pagewarp_visit_read_only
#pragma weak pagewarp_visit_shared_allocations
#pragma weak pagewarp_watch_restores
#pragma weak pagewarp_will_write
#pragma weak pagewarp_will_write_all

static inline bool library_is_loaded(void)
{
    return pagewarp_start != NULL;
}

/* Brackets the engine's own allocations and output in the middle of an event. */
static inline void library_pause(void)
{
    if (library_is_loaded())
        pagewarp_pause();
}

static inline void library_resume(void)
{
    if (library_is_loaded())
        pagewarp_resume();
}
