/* Decides how each page of the commons is protected while events speculate.
 *
 *     read-only  by default
 *     closed     if it holds an address of changing memory, or a result: something that calls of
 *                pagewarp_at_commit write
 *     open       if the user has vouched for something on it, and no other variable shares it. The
 *                rest of such a page is compared before each commit
 *
 * While the calls are made, the results are open instead, and the open pages closed. */
#pragma once

#include "sim/engine/preloaded.h"
#include "sim/sharing/shadow.h"

/* Before INIT. False, after a message, for an unknown name in this value of PAGEWARP_SHARED. */
bool commons_begin(const char *declared_names);

/* ---- A survey: seal, hide what must be, and plan. Any of those that can fail lifts the guard ----
 */

/* With the guard lifted: makes all of the commons read-only. */
bool commons_seal(void);

/* Visits the memory that any event could learn an address from. */
void commons_visit_roots(memory_visitor *visit, void *argument);

/* This word holds an address of changing memory. */
void commons_hide(const void *holder);

/* Closes and opens pages. */
bool commons_need_plan(void);
bool commons_plan(void);

void commons_lift(void);

/* Takes back what was opened since the plan. */
bool commons_reseal(void);
bool commons_are_sealed(void);

/* ---- What is where ---- */

bool commons_are_partly_closed(void);
bool commons_is_open(const void *start, size_t size);

/* The memory that PAGEWARP_SHARED names. */
const struct ranges *commons_declared(void);

/* A hidden word in this memory, or on this address's page; NULL if there is none. */
const void *commons_hidden_word_in(const void *start, size_t size);
const void *commons_hidden_word_near(const void *address);

/* The result on this address's page, which an event has read, or NULL. */
const void *commons_note_result_read(const void *address);

/* ---- Accesses at the present ---- */

/* A closed page is about to become readable. */
void commons_note_read(void);

/* The page is about to be written, by an event or by a call of pagewarp_at_commit. False if so many
 * are open that the guard should be lifted. */
bool commons_open(void *address, bool is_by_call);

/* The rest are for a guard that is on. */

/* Takes in what has changed since the last such call. Returns whether anything is written or has
 * changed. The visitor may be NULL. */
bool commons_accept(memory_visitor *visit);

/* The same at the end of a call, whose changes are results. */
bool commons_accept_results(void);

/* Visits the pages that may have been written. */
void commons_visit_written(memory_visitor *visit);

/* Events store the format that this stream already has, so its page is to be open. Returns whether
 * it will be. */
bool commons_open_for_format(const void *address);

/* ---- Calls that are being committed ---- */

/* False if the guard has been lifted. */
bool commons_begin_calls(void);
bool commons_end_calls(void);

/* Returns whether a call that makes this access can be committed under the next plan. */
bool commons_learn_from_call(const struct pagewarp_access *access);

/* ---- Conflicts. Any thread may call the first three, the first two under the phase's lock ---- */

/* The page is about to be written though objects have run ahead. The word itself may be kept. */
void commons_open_in_conflict(void *address, bool keeps_word);
void commons_copy_in_conflict(void *start, size_t size, void *unused);

/* Whether the rest of an open page has changed. */
bool commons_have_changed(void);

/* Undoes both kinds of change. A page that was open and has changed is not opened again. */
void commons_put_back(bool is_lifted);
