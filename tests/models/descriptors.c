/* Writes to the file "results", which it opens after closing what $CLOSING names. */
#include "cases.h"

#include <unistd.h>

static FILE *results;

static void open_results(struct visit *visit)
{
    const char *closing = getenv("CLOSING") != NULL ? getenv("CLOSING") : "";
    if (visit->me != 0)
        return;
    if (strcmp(closing, "stderr") == 0)
        fclose(stderr);
    if (strcmp(closing, "reopen") == 0 && freopen("errors", "w", stderr) == NULL)
        exit(2);
    for (int descriptor = 3; strcmp(closing, "others") == 0 && descriptor < 100; descriptor++)
        close(descriptor);
    results = fopen("results", "w");
    setvbuf(results, NULL, _IOLBF, 0);
}

static void write_result(struct visit *visit)
{
    (void)visit;
    fputs("result\n", results);
}

const struct test_case test_cases[] = {
    {.name = "own_file", .hop = write_result, .init = open_results},
    {0},
};
