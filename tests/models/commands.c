/* Events that ask a shell whether it has Pagewarp loaded, and look for it in their own variables.
 */
#include <ROOT-Sim.h>

#include <string.h>

#define QUESTION "grep -c libpagewarp.so /proc/$$/maps"

void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size, void *state)
{
    (void)content, (void)size, (void)state;
    if (now < 20)
        ScheduleNewEvent((me + 1) % n_prc_tot, now + Expent(1), INIT + 1, NULL, 0);
    if (type == INIT || Random() > 0.05)
        return;
    FILE *answer = popen(QUESTION, "r"); // NOLINT(cert-env33-c)
    if (answer == NULL)
        abort();
    printf("popen %c\n", fgetc(answer));
    (void)pclose(answer);
    printf("system %d\n", system(QUESTION " > /dev/null") != 0); // NOLINT(cert-env33-c)
    const char *preloads = getenv("LD_PRELOAD");
    if (preloads != NULL && *preloads != '\0' && strstr(preloads, "libpagewarp.so") == NULL)
        puts("the variable was not put back");
}
