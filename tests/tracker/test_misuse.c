/* A broken precondition ends the process with status 1 and says what was wrong. */
#include "base/compiler.h"
#include "tests/tracker/start.h"

#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static void save_from_inside(pagewarp_object *object)
{
    pagewarp_enter(object);
    (void)pagewarp_save(object);
}

static void restore_what_was_released(pagewarp_object *object)
{
    pagewarp_checkpoint *released = pagewarp_save(object);
    pagewarp_forget(object, pagewarp_save(object));
    pagewarp_restore(object, released);
}

static void keep_anothers_checkpoint(pagewarp_object *object)
{
    pagewarp_forget(object, pagewarp_save(pagewarp_create()));
}

static void resume_without_pause(pagewarp_object *object)
{
    (void)object;
    pagewarp_resume();
}

static void enter_twice(pagewarp_object *object)
{
    pagewarp_object *other = pagewarp_create();
    pagewarp_enter(object);
    pagewarp_enter(other);
}

static void enter_first_again(pagewarp_object *object)
{
    (void)allocate_in(object, 10);
    pagewarp_enter_first(object);
}

static const struct misuse {
    void (*commit)(pagewarp_object *object);
    const char *message;
} misuses[] = {
    {save_from_inside, "pagewarp: pagewarp_save was called from inside the object"},
    {restore_what_was_released, "is not a checkpoint of object 0, or was released"},
    {keep_anothers_checkpoint, "pagewarp: pagewarp_forget: 0x"},
    {resume_without_pause, "pagewarp: pagewarp_resume was called without pagewarp_pause"},
    {enter_twice, "pagewarp: pagewarp_enter was called from inside object 0"},
    {enter_first_again, "pagewarp: pagewarp_enter_first was called on object 0, which is not new"},
};

Test(misuse, ends_the_process_with_its_message)
{
    for (const struct misuse *each = misuses; each < misuses + COUNT_OF(misuses); each++) {
        int ends[2];
        cr_assert_eq(pipe(ends), 0);
        pid_t child = fork();
        if (child == 0) {
            (void)dup2(ends[1], STDERR_FILENO);
            each->commit(pagewarp_create());
            _exit(0);
        }
        close(ends[1]);
        int status;
        cr_assert_eq(waitpid(child, &status, 0), child);
        char said[512] = {0};
        cr_assert_geq(read(ends[0], said, sizeof said - 1), 0);
        close(ends[0]);
        cr_assert(WIFEXITED(status) && WEXITSTATUS(status) == 1, "%s", each->message);
        cr_assert_not_null(strstr(said, each->message), "%s", said);
    }
}
