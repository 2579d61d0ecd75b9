/* Compares the open pages of the commons, steady memory and thread_local variables. */
#include "sim/engine/sharing/breach.h"

#include "sim/engine/outside_calls.h"
#include "sim/engine/preloaded.h"
#include "sim/engine/sharing/advice.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/exposure.h"
#include "sim/engine/sharing/status.h"
#include "sim/engine/sharing/steady.h"
#include "sim/engine/sharing/thread_locals.h"

static struct {
    const char *address; /* that the culprit will change; NULL when none is sought */
    char byte;
    bool is_in_commons;
    bool has_warned;
} breach;

bool sharing_was_breached(void)
{
    if (!sharing.is_guarded)
        return false;
    breach.address = commons_first_change();
    breach.is_in_commons = breach.address != NULL;
    if (breach.address == NULL)
        breach.address = steady_first_change();
    /* Others may have seen the change before its object was rolled back. */
    if (breach.address == NULL)
        breach.address = pagewarp_take_undone_change();
    if (breach.address == NULL)
        breach.address = thread_locals_verify();
    return breach.address != NULL;
}

bool sharing_sees_breach(void)
{
    return sharing.phase == PHASE_SPECULATING &&
           (commons_fringe_has_changed() || steady_first_change() != NULL);
}

void sharing_put_back(void)
{
    (void)commons_put_back(NULL);
    steady_put_back();
    thread_locals_put_back();
    if (breach.address != NULL)
        breach.byte = *breach.address;
}

bool sharing_seeks_culprit(void)
{
    return breach.address != NULL;
}

bool sharing_note_commit(bool called_back)
{
    if (!sharing.is_guarded)
        return false;
    (void)commons_accept(called_back ? commons_tally : NULL);
    return called_back && exposure_accept();
}

const void *breach_take_if_repeated(void)
{
    const char *address = breach.address;
    if (address != NULL && !breach.is_in_commons)
        (void)pagewarp_isolate(NULL);
    /* With the guard lifted, it may have been unmapped. */
    if (address == NULL || (!commons.is_lifted && *address == breach.byte))
        return NULL;
    breach.address = NULL;
    return address;
}

/* No event made the change again, and nothing tells another thread's write from an event's. */
static void warn_of_lost_write(void)
{
    struct shared_place words;
    advice_describe(places_note(breach.address, USE_WRITES, NULL), &words);
    message_error("%s changed while events ran in parallel, and was put back. If another thread of "
                  "the program wrote it, that write is lost: name it in PAGEWARP_SHARED, or set "
                  "PAGEWARP_SPECULATE=never",
                  words.what);
    breach.has_warned = true;
}

void breach_forget(void)
{
    if (breach.address != NULL && breach.is_in_commons && !breach.has_warned &&
        pagewarp_has_threads != NULL && pagewarp_has_threads())
        warn_of_lost_write();
    breach.address = NULL;
    (void)pagewarp_take_undone_change();
}
