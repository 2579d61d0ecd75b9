/* The command line of a case, and its comparison with the sequential run. */
#include "tests/preload/cases.h"

#include "base/compiler.h"

const char *const cases_ways[3] = {
    "PAGEWARP_SHUFFLE=0.2 THREADS=1",
    "PAGEWARP_SHUFFLE=0.1 THREADS=2 PAGEWARP_MODE=page PAGEWARP_INTERVAL=2",
    "PAGEWARP_SHUFFLE=0.1 THREADS=3 PAGEWARP_MODE=full PAGEWARP_INTERVAL=25",
};

/* The input file is older than the run, as one that is read ahead must be. The shell's own word on
 * a crash is kept out of the output. */
struct run cases_run(const char *model, const char *settings, const char *way)
{
    return run_shell("seq 400000 >$SCRATCH/input0; touch -d yesterday $SCRATCH/input0\n"
                     "(export TZ=CET-1CEST PAGEWARP_LOG=quiet PAGEWARP_END_TIME=60 THREADS=1 "
                     "PAGEWARP_STATS=$SCRATCH/../stats %s %s %s\n"
                     " exec tests/models/%s -p 8 -c $THREADS 2>&1)\n"
                     "status=$?; rm $SCRATCH/input0; cd $SCRATCH; ls | xargs -r tail -vn+1\n"
                     "exit $status",
                     settings, way == NULL ? "" : way, way == NULL ? "" : "LD_PRELOAD=$LIBPAGEWARP",
                     model);
}

void cases_assert_same(const char *model, const char *settings, int status)
{
    struct run expected = cases_run(model, settings, NULL);
    cr_assert(expected.status == status, "%s: status %d\n%.2000s", settings, expected.status,
              expected.out);
    cr_assert(expected.out_size > 1000, "%s printed only: %s", settings, expected.out);
    for (size_t way = 0; way < COUNT_OF(cases_ways); way++) {
        struct run actual = cases_run(model, settings, cases_ways[way]);
        run_assert_same(&expected, &actual);
        if (status == 0)
            cr_assert(run_stat(&actual, "rollbacks") > 0, "%s: no rollback", cases_ways[way]);
        run_free(&actual);
    }
    run_free(&expected);
}
