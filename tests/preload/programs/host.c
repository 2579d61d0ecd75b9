/* A model that swaps memory with a plug-in, or with an allocator's own functions.
 *
 * PLUGIN names the plug-in, which object 0 loads at the time LOAD_AT, and DEEP binds it deeply. */
#include "tests/preload/programs/plugin.h"

#include <ROOT-Sim.h>
#include <dlfcn.h>
#include <pagewarp/guard.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef CALLS_JEMALLOC
#include <jemalloc/jemalloc.h>
#define RELEASE(text) sdallocx(text, strlen(text) + 1, 0)
#else
#define RELEASE(text) free(text)
#endif

#pragma weak pagewarp_get_address_range

struct state {
    char *text;
    double *times;
    size_t count;
};

static const struct plugin *plugin;

static void load(void)
{
    void *handle = dlopen(getenv("PLUGIN"), RTLD_LAZY | (getenv("DEEP") ? RTLD_DEEPBIND : 0));
    if (handle == NULL) {
        puts(dlerror());
        exit(2);
    }
    plugin = dlsym(handle, "plugin");
    void *start = NULL;
    size_t size = 0;
    if (pagewarp_get_address_range != NULL)
        pagewarp_get_address_range(&start, &size);
    if ((uintptr_t)*plugin->table - (uintptr_t)start < size)
        puts("the plug-in's table lies in an object");
}

void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size, void *own)
{
    (void)content, (void)size;
    struct state *state = own;
    if (type == INIT) {
        SetState(state = calloc(1, sizeof *state));
        state->text = strdup("start");
    }
    if (me == 0 && plugin == NULL && getenv("PLUGIN") != NULL && now >= atof(getenv("LOAD_AT")))
        load();
    state->times = reallocarray(state->times, state->count + 1, sizeof *state->times);
    state->times[state->count++] = now;
    char *text = plugin != NULL ? plugin->renew(strdup(state->text), me) : strdup(state->text);
    RELEASE(state->text);
    state->text = text;
    printf("%u %s %f\n", me, text, state->times[state->count / 2]);
    if (now < 60)
        ScheduleNewEvent(FindReceiver(TOPOLOGY_MESH), now + Expent(1), INIT + 1, NULL, 0);
}
