/* Calls that can be neither held back nor undone, or whose answer depends on what earlier work did
 * to the world. Each waits until its work is certain. */
#include "preload/forward.h"
#include "preload/libcxx.h"

#define IN_TURN(name) FORWARD(interpose_await_turn(), name)
#define IN_TURN_64(name) IN_TURN(name) IN_TURN(name##64)
#define IN_TURN_UNLOCKED(name) IN_TURN(name) IN_TURN(name##_unlocked)
#define IN_TURN_PRINT(name) FORWARD_WITH_REALS(interpose_await_turn(), name)
#define FOR_ALL(name) FORWARD(interpose_await_turn_for_all(), name)
#define SETS_KEY(name) FORWARD((interpose_await_turn(), commit_calls_will_change_all()), name)
#define FAILURE(name) FORWARD(context_irrevocable(PAGEWARP_IRREVOCABLE_FAILURE), name)

/* The others switch the locale only while they format a number. */
#define IS_MODELS_CALL                                                                             \
    (!module_holds(MODULE_ENGINE, __builtin_return_address(0)) &&                                  \
     !libcxx_holds(__builtin_return_address(0)))

/* What lies in the object rolls back with it. */
#define UNLESS_OWN(name) FORWARD(interpose_await_turn_unless_own(first), name)

/* clang-format off */

/* Streams */
IN_TURN_64(fopen) IN_TURN_64(freopen) IN_TURN_64(tmpfile) IN_TURN(fdopen) IN_TURN(fmemopen)
IN_TURN(fopencookie) IN_TURN(fcloseall) IN_TURN(setlinebuf)
IN_TURN(fwide) IN_TURN(__fpurge) IN_TURN(__fpending) IN_TURN_UNLOCKED(clearerr)
IN_TURN_UNLOCKED(feof) UNLESS_OWN(ftell) UNLESS_OWN(ftello) UNLESS_OWN(ftello64)
IN_TURN_64(fgetpos) IN_TURN_UNLOCKED(fgetc) IN_TURN_UNLOCKED(getc) IN_TURN_UNLOCKED(getchar)
IN_TURN_UNLOCKED(fgets) IN_TURN_UNLOCKED(fgetwc) IN_TURN_UNLOCKED(getwc) IN_TURN_UNLOCKED(getwchar)
IN_TURN_UNLOCKED(fgetws) IN_TURN(__fgets_chk) IN_TURN(__fgets_unlocked_chk) IN_TURN(__fgetws_chk)
IN_TURN(__fgetws_unlocked_chk) IN_TURN(_IO_getc) IN_TURN(__uflow) IN_TURN(getw) IN_TURN(ungetc)
IN_TURN(ungetwc)

/* Descriptors */
IN_TURN_64(open) IN_TURN_64(openat) IN_TURN_64(creat) IN_TURN(__open_2) IN_TURN(__open64_2)
IN_TURN(__openat_2) IN_TURN(__openat64_2) IN_TURN_64(mkstemp) IN_TURN_64(mkostemp)
IN_TURN_64(mkstemps) IN_TURN(memfd_create) IN_TURN(shm_open) IN_TURN(dup)
IN_TURN(dup2) IN_TURN(dup3) IN_TURN_64(lseek) IN_TURN_64(ftruncate) IN_TURN_64(fallocate)
IN_TURN_64(posix_fallocate) IN_TURN(fsync) IN_TURN(fdatasync) IN_TURN(flock) IN_TURN_64(lockf)
IN_TURN_64(fcntl) IN_TURN_64(sendfile) IN_TURN(copy_file_range) IN_TURN(splice) IN_TURN(pwritev2)
IN_TURN(pwritev64v2) IN_TURN(msync) IN_TURN(eventfd) IN_TURN(eventfd_read) IN_TURN(eventfd_write)
IN_TURN(signalfd) IN_TURN(timerfd_create) IN_TURN(timerfd_settime)
IN_TURN(socket) IN_TURN(bind) IN_TURN(listen) IN_TURN(connect) IN_TURN(shutdown) IN_TURN(send)
IN_TURN(sendto) IN_TURN(sendmsg) IN_TURN(sendmmsg) IN_TURN(setsockopt) IN_TURN(epoll_ctl)

/* The file system */
IN_TURN(access) IN_TURN(faccessat) IN_TURN(unlink) IN_TURN(unlinkat) IN_TURN(remove) IN_TURN(rename)
IN_TURN(renameat) IN_TURN(renameat2) IN_TURN(mkdir) IN_TURN(mkdirat) IN_TURN(mkdtemp) IN_TURN(rmdir)
IN_TURN(link) IN_TURN(linkat) IN_TURN(symlink) IN_TURN(symlinkat) IN_TURN(mkfifo) IN_TURN(chmod)
IN_TURN(fchmod) IN_TURN(fchmodat) IN_TURN(chown) IN_TURN(fchown) IN_TURN(utime) IN_TURN(utimes)
IN_TURN(utimensat) IN_TURN(futimens) IN_TURN_64(truncate) IN_TURN(chdir) IN_TURN(fchdir)
IN_TURN(umask) IN_TURN(opendir) IN_TURN(fdopendir) IN_TURN_64(readdir) IN_TURN(rewinddir)
IN_TURN(seekdir) IN_TURN(telldir) IN_TURN(closedir) IN_TURN_64(ftw) IN_TURN_64(nftw)
IN_TURN(tmpnam)

/* Processes, threads and the loader */
IN_TURN(fork) IN_TURN(vfork) IN_TURN(posix_spawn) IN_TURN(posix_spawnp)
IN_TURN(execl) IN_TURN(execle) IN_TURN(execlp) IN_TURN(execv) IN_TURN(execve) IN_TURN(execvp)
IN_TURN(execvpe) IN_TURN(kill) IN_TURN(raise) IN_TURN(pthread_kill) IN_TURN(sigqueue)
IN_TURN(killpg) IN_TURN(tgkill) IN_TURN(pthread_sigqueue) IN_TURN(pthread_cancel) IN_TURN(alarm)
IN_TURN(ualarm) IN_TURN(setitimer) IN_TURN(timer_create) IN_TURN(timer_settime) IN_TURN(timer_delete)
IN_TURN(siginterrupt) IN_TURN(sigignore)
IN_TURN_64(setrlimit) IN_TURN(_exit) IN_TURN(_Exit) IN_TURN(quick_exit) IN_TURN(__cxa_atexit)
IN_TURN(__cxa_at_quick_exit) IN_TURN(on_exit) IN_TURN(__register_atfork)
IN_TURN(pthread_detach) IN_TURN(pthread_exit) IN_TURN(pthread_key_create)
SETS_KEY(pthread_setspecific) IN_TURN(tss_create) SETS_KEY(tss_set)
FOR_ALL(dlclose) IN_TURN(backtrace) IN_TURN(backtrace_symbols_fd)

/* Waiting for what only a signal can bring */
IN_TURN(pause) IN_TURN(sigwait) IN_TURN(sigwaitinfo) IN_TURN(sigtimedwait)

/* State that the C library keeps for the whole process */
FOR_ALL(exit) FOR_ALL(setenv) FOR_ALL(unsetenv) FOR_ALL(putenv) FOR_ALL(clearenv)
FOR_ALL(textdomain) FOR_ALL(bindtextdomain) IN_TURN(newlocale) IN_TURN(duplocale)
IN_TURN(freelocale) IN_TURN(iconv_open) IN_TURN(iconv) IN_TURN(iconv_close) IN_TURN(hcreate)
IN_TURN(hsearch) IN_TURN(hdestroy) IN_TURN(getopt) IN_TURN(getopt_long) IN_TURN(getpwnam)
IN_TURN(getpwuid) IN_TURN(getgrnam) IN_TURN(getgrgid) IN_TURN(getlogin) IN_TURN(gethostbyname)
IN_TURN(getdate) IN_TURN(l64a) IN_TURN_PRINT(ecvt) IN_TURN_PRINT(fcvt)
IN_TURN(getifaddrs) IN_TURN(freeifaddrs)
FORWARD(if (first != 0 && IS_MODELS_CALL) interpose_await_turn_for_all(), uselocale)
FORWARD(if (second != 0) interpose_await_turn_for_all(), setlocale)

/* Messages that the C library prints by itself */
IN_TURN_PRINT(err) IN_TURN_PRINT(errx) IN_TURN_PRINT(warn) IN_TURN_PRINT(warnx) IN_TURN(verr)
IN_TURN(verrx) IN_TURN(vwarn) IN_TURN(vwarnx) IN_TURN_PRINT(error) IN_TURN_PRINT(error_at_line)
IN_TURN_PRINT(syslog) IN_TURN_PRINT(__syslog_chk) IN_TURN(vsyslog) IN_TURN(__vsyslog_chk)
IN_TURN(openlog) IN_TURN(psignal)

/* These print, or leave a mark, before they raise the signal. */
FAILURE(abort) FAILURE(__assert_fail) FAILURE(__assert_perror_fail) FAILURE(__stack_chk_fail)
FAILURE(__chk_fail) FAILURE(_ZN9__gnu_cxx27__verbose_terminate_handlerEv)

/* Replacing what every object's failures and allocations run into */
FOR_ALL(_ZSt15set_new_handlerPFvvE) FOR_ALL(_ZSt13set_terminatePFvvE)

    /* clang-format on */
