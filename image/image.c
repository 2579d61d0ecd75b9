/* The order of the steps in saving, and in coming back. */
#include "image/image.h"

#include "base/clock.h"
#include "base/digest.h"
#include "base/elf_file.h"
#include "base/kernel_files.h"
#include "base/loaded_code.h"
#include "base/machine.h"
#include "base/message.h"
#include "base/process/calls.h"
#include "base/process/kernel_state.h"
#include "base/system_calls.h"
#include "base/system_memory.h"
#include "image/descriptors.h"
#include "image/environment.h"
#include "image/files.h"
#include "image/held_locks.h"
#include "image/marks.h"
#include "image/processor.h"
#include "image/vdso.h"
#include "image/writer.h"
#include "pagewarp/outside.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <ucontext.h>
#include <unistd.h>

#pragma weak pagewarp_trim

/* A thread that has been joined is listed for a moment longer. */
enum { THREAD_LOOKS = 200, THREAD_LOOK_MICROSECONDS = 1000 };

static struct {
    ucontext_t context;
    struct image_handover *volatile handover; /* NULL in the process that saves */
    signal_bits mask;
    struct clock_instant saved_at;
    char working_folder[PATH_MAX];
    bool has_shown_output; /* the bytes in stdout's buffer were written after the image */
    bool began_with_children;
    pid_t copy; /* that is writing, or 0 */
    const char *path;
    void (*tidy)(void);
    struct image_request request;
} image;

/* Such as the tee of a shell's process substitution. */
__attribute__((constructor)) static void note_children(void)
{
    int saved_errno = errno;
    image.began_with_children = system_has_children();
    errno = saved_errno;
}

/* ---- What can be saved ---- */

bool image_check_path(const char *path)
{
    if (PROCESSOR_MACHINE == EM_NONE)
        return image_fail("runs can be saved only on x86-64");
    descriptors_name_inherited();
    return writer_check(path);
}

void image_leave_out(const char *path)
{
    descriptors_leave_out(path);
}

static void await_joined_threads(void)
{
    for (int look = 0; look < THREAD_LOOKS && system_count_threads() > 1; look++)
        system_sleep(THREAD_LOOK_MICROSECONDS);
}

static bool is_private(const struct mapping *mapping, const char *name, void *unused)
{
    (void)unused;
    return !(mapping->flags & MAPPING_SHARED) || !(mapping->protection & PROT_WRITE) ||
           image_fail("it has writable memory that is mapped with MAP_SHARED (%s)", name);
}

bool image_check_process(enum image_threads threads)
{
    if (threads == IMAGE_AWAIT_THREADS)
        await_joined_threads();
    if (threads == IMAGE_HAS_THREADS || (threads != IMAGE_NO_THREADS && system_count_threads() > 1))
        return image_fail("it has a thread of the program's own");
    if (!image.began_with_children && system_has_children())
        return image_fail("it has a child process that it has not waited for");
    if (system_has_timers())
        return image_fail("it has a timer from timer_create");
    return descriptors_check() && mappings_visit_own(is_private, NULL);
}

/* ---- Coming back ---- */

/* The restorer calls this, on a stack of its own. */
static void enter(struct image_handover *handover)
{
    if (!vdso_redirect(handover->vdso)) {
        message_error("cannot resume: the run's clock cannot be connected to this kernel's");
        system_exit(1);
    }
    image.handover = handover;
    (void)setcontext(&image.context);
}

static void come_back(const struct image_handover *handover)
{
    kernel_state_restore();
    held_locks_inherit();
    clock_continue_from(image.saved_at);
    machine_forget_limits();
    note_children();
    image.copy = 0;
    free((void *)image.request.files_folder);
    const char *folder = handover->files_folder;
    image.request = (struct image_request){handover->threads, folder ? strdup(folder) : NULL};
    if (!environment_replace(handover->environment) || (folder && !image.request.files_folder)) {
        message_error("cannot resume: out of memory");
        system_exit(1);
    }
    system_unmap((void *)handover->bridge_start, handover->bridge_size);
}

struct image_request image_request(void)
{
    return image.request;
}

void image_begin_scenario(uint64_t settings)
{
    marks_begin_branch(digest_word(environment_digest(), settings));
}

bool image_bring_back_files(void)
{
    const char *folder = image.request.files_folder;
    descriptors_close_inherited();
    if (folder != NULL && chdir(folder) != 0)
        return image_fail("%s: %s", folder, strerror(errno));
    if (!files_bring_back(folder, image.working_folder))
        return false;
    if (folder == NULL && chdir(image.working_folder) != 0)
        message_error("the run goes on in this folder, since it cannot enter its own, %s: %s",
                      image.working_folder, strerror(errno));
    if (image.has_shown_output && !files_continue_standard_output())
        __fpurge(stdout);
    bool is_restored = descriptors_restore();
    (void)system_change_mask(SIG_SETMASK, image.mask);
    return is_restored;
}

/* ---- Saving ---- */

/* A stopped run should show what it has printed. But where the program also writes past stdout, an
 * early flush would put the bytes in another order than a run that was never stopped. */
static bool may_show_output(void)
{
    static const char *const other_ways[] = {"write",
                                             "writev",
                                             "dprintf",
                                             "__dprintf_chk",
                                             "vdprintf",
                                             "fdopen",
                                             "syscall",
                                             "system",
                                             "popen",
                                             "fork",
                                             "_ZNSt8ios_base15sync_with_stdioEb"};
    struct elf_dynamic program = loaded_code_at((void *)getauxval(AT_ENTRY)).dynamic;
    for (size_t index = 0; index < COUNT_OF(other_ways); index++)
        if (elf_dynamic_imports(program, other_ways[index]))
            return false;
    return descriptors_have_standard_output();
}

static bool prepare(bool stops)
{
    if (isatty(STDOUT_FILENO))
        (void)fflush(stdout);
    image.has_shown_output = stops && may_show_output();
    if (getcwd(image.working_folder, sizeof image.working_folder) == NULL)
        image.working_folder[0] = '\0';
    elf_file_remember_program();
    held_locks_prepare();
    if (!image_check_process(IMAGE_AWAIT_THREADS) || !descriptors_save() || !files_digest(false))
        return false;
    image.saved_at = clock_instant();
    return kernel_state_save() || image_fail("this C library's threads are of an unknown kind");
}

static bool write_image(void)
{
    image.tidy();
    if (pagewarp_trim != NULL)
        pagewarp_trim();
    return files_digest(true) ? writer_write(image.path, (uintptr_t)enter)
                              : writer_complain(image.path, image_failure());
}

static uint64_t mapped_pages(void)
{
    uint64_t pages = 0;
    (void)kernel_file_number("/proc/self/statm", 0, &pages);
    return pages;
}

static bool start_copy(void)
{
    uint64_t pages = mapped_pages();
    pid_t copy = system_fork_hidden();
    if (copy == 0 && mapped_pages() < pages)
        system_exit(!writer_complain(image.path, "it has memory with MADV_DONTFORK"));
    if (copy == 0)
        system_exit(!write_image());
    image.copy = MAX_OF(copy, 0);
    return copy > 0 || writer_complain(image.path, strerror(errno));
}

static bool reap_copy(bool waits)
{
    int status = image.copy != 0 ? system_reap_hidden(image.copy, waits) : 0;
    if (status == SYSTEM_STILL_RUNS)
        return false;
    (void)writer_has_succeeded(image.path, status);
    image.copy = 0;
    return true;
}

bool image_is_being_written(void)
{
    return !reap_copy(false);
}

void image_finish_writing(void)
{
    (void)reap_copy(true);
}

void image_forget_writing(void)
{
    image.copy = 0;
}

/* The time that is left may be too short to write two images. */
static void cancel_writing(void)
{
    if (image.copy != 0 && kill(image.copy, SIGKILL) == 0)
        (void)system_reap_hidden(image.copy, true);
    image.copy = 0;
}

static bool save_and_stop(void)
{
    if (!write_image())
        return false;
    clock_continue_from(image.saved_at); /* the report is of the run, not of the writing */
    files_mark_as_stopped();
    if (!image.has_shown_output)
        __fpurge(stdout);
    return true;
}

/* The image is taken in calls from here, so this frame and those above it are as they were. */
enum image_outcome image_save(const char *path, bool stops, void (*tidy)(void))
{
    image.mask = system_change_mask(SIG_BLOCK, ~(signal_bits)0);
    image.handover = NULL;
    image.path = path;
    image.tidy = tidy;
    if (prepare(stops)) {
        cancel_writing();
        (void)getcontext(&image.context);
        if (image.handover != NULL) {
            come_back(image.handover);
            return IMAGE_RESUMED;
        }
        if (stops ? save_and_stop() : start_copy()) {
            if (!stops)
                (void)system_change_mask(SIG_SETMASK, image.mask);
            return IMAGE_SAVED;
        }
    } else {
        (void)writer_complain(path, image_failure());
    }
    (void)system_change_mask(SIG_SETMASK, image.mask);
    return IMAGE_FAILED;
}
