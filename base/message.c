/* Formats Pagewarp's own lines and writes them past stdio and past the interposed write. */
#include "base/message.h"

#include "base/system_calls.h"

#include <errno.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define PREFIX "pagewarp: "
#define ERASE_LINE "\r\033[K"

/* What `stderr` points to unless the program assigns it. */
extern FILE _IO_2_1_stderr_; // NOLINT(cert-fio38-c,misc-non-copyable-objects)

static enum log_level current_level = LOG_LEVEL_INFO;
static atomic_bool status_shown;
static bool began_without_stderr;

__attribute__((constructor(101))) static void look_at_stderr(void)
{
    int saved_errno = errno;
    began_without_stderr = system_file_flags(STDERR_FILENO) < 0;
    errno = saved_errno;
}

static void write_raw(const char *text, size_t length)
{
    /* Once standard error is closed, its number goes to the next file that the program opens. */
    if (began_without_stderr || _IO_2_1_stderr_._fileno < 0)
        return;
    while (length > 0) {
        long written = system_write(STDERR_FILENO, text, length);
        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return;
        text += written;
        length -= (size_t)written;
    }
}

PRINTF_LIKE(2, 0) static void print_line(enum log_level level, const char *format, va_list values)
{
    if (level > current_level)
        return;
    int saved_errno = errno;
    char line[1024] = PREFIX;
    (void)vsnprintf(line + strlen(PREFIX), sizeof line - strlen(PREFIX), format, values);
    size_t length = strlen(line);
    line[length++] = '\n';
    message_status("");
    write_raw(line, length);
    errno = saved_errno;
}

#define PRINT_ARGUMENTS(level, format)                                                             \
    do {                                                                                           \
        va_list values;                                                                            \
        va_start(values, format);                                                                  \
        print_line(level, format, values);                                                         \
        va_end(values);                                                                            \
    } while (0)

void message_set_level(enum log_level level)
{
    current_level = level;
}

void message_error(const char *format, ...)
{
    PRINT_ARGUMENTS(LOG_LEVEL_QUIET, format);
}

void message_info(const char *format, ...)
{
    PRINT_ARGUMENTS(LOG_LEVEL_INFO, format);
}

void message_debug(const char *format, ...)
{
    PRINT_ARGUMENTS(LOG_LEVEL_DEBUG, format);
}

void message_fatal(const char *format, ...)
{
    (void)fflush(NULL);
    PRINT_ARGUMENTS(LOG_LEVEL_QUIET, format);
    system_exit(1);
}

void message_status(const char *text)
{
    if (!atomic_exchange(&status_shown, text[0] != '\0') && text[0] == '\0')
        return;
    char line[256];
    (void)snprintf(line, sizeof line, ERASE_LINE "%s", text);
    write_raw(line, strlen(line));
}
