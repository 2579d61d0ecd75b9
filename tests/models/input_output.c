/* Output by every route, and the kernel writing into state. */
#include "cases.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio_ext.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wchar.h>

/* A constant, so that the fortified build knows the room; the sizes asked for are not. */
enum { BLOCK = 5 * 4096 };

static FILE *shared_file;
static int shared_descriptor;

static void print_somehow(struct visit *visit, FILE *to)
{
    char text[64];
    int length = snprintf(text, sizeof text, "<%u.%u>\n", visit->me, visit->hops);
    struct iovec parts[] = {{text, 2}, {text + 2, (size_t)length - 2}};
    errno = ENOENT;
    switch (pick(12)) {
    case 0:
        mix(visit, fprintf(to, "%*s", (int)pick(3000), text));
        break;
    case 1:
        mix(visit, fputs(text, to) + fputs_unlocked(text, to));
        break;
    case 2:
        mix(visit, fwrite(text, 2, (size_t)length / 2, to) + fwrite_unlocked(text, 1, 0, to));
        break;
    case 3:
        mix(visit, fputc('c', to) + putc(0xE9, to) + putchar('\n'));
        break;
    case 4:
        mix(visit, puts(text));
        break;
    case 5:
        mix(visit, fflush(pick(2) ? to : NULL));
        break;
    case 6:
        mix(visit, write(fileno(to), text, (size_t)length));
        break;
    case 7:
        mix(visit, writev(fileno(to), parts, 2));
        break;
    case 8:
        mix(visit, dprintf(fileno(to), "%s", text));
        break;
    case 9:
        perror(pick(2) ? text : "");
        break;
    case 10:
        mix(visit, write(-1, text, 1) + errno + fputs(text, stdin));
        break;
    default:
        warnx("%.2f %d %d %d %d %d %d %d", visit->now, 1, 2, 3, 4, 5, 6, 7);
    }
}

static void standard_streams(struct visit *visit)
{
    print_somehow(visit, pick(2) ? stdout : stderr);
}

static void open_files(struct visit *visit)
{
    char path[512];
    if (visit->me == 0) {
        shared_file = fopen(scratch_path(path, "shared", 0), "w");
        shared_descriptor = open(scratch_path(path, "slots", 0), O_RDWR | O_CREAT, 0600);
    }
    visit->kept[0] = fopen(scratch_path(path, "own", visit->me), "w+");
    setvbuf(visit->kept[0], malloc(300), _IOFBF, 300);
}

static void files(struct visit *visit)
{
    char path[512];
    print_somehow(visit, pick(2) ? shared_file : visit->kept[0]);
    mix(visit, pwrite(shared_descriptor, &visit->digest, 8, 8 * pick(8)));
    uint64_t slot = 0;
    struct stat status;
    switch (pick(60)) {
    case 0:
        fclose(visit->kept[0]);
        visit->kept[0] = fopen(scratch_path(path, "own", visit->me), "a+");
        break;
    case 1:
        mix(visit, ftell(shared_file));
        break;
    case 2:
        mix(visit, pread(shared_descriptor, &slot, 8, 8 * pick(8)));
        mix(visit, slot);
        break;
    case 3:
        mix(visit, stat(scratch_path(path, "shared", 0), &status) == 0 ? status.st_size : -1);
        break;
    default:
        break;
    }
}

static void rotating_log(struct visit *visit)
{
    char path[512];
    fprintf(shared_file, "%u.%u\n", visit->me, visit->hops);
    if (pick(40) != 0)
        return;
    FILE *next = fopen(scratch_path(path, "log", 1000 * visit->me + visit->hops), "w");
    fclose(shared_file);
    shared_file = next;
}

static void late_opening(struct visit *visit)
{
    char path[512];
    if (visit->kept[0] == NULL)
        visit->kept[0] = fopen(scratch_path(path, "own", visit->me), "w");
    fprintf(visit->kept[0], "%u\n", visit->hops);
    mix(visit, write(STDOUT_FILENO, "w", 1) + dprintf(STDOUT_FILENO, "%.0s", ""));
}

static void wide_text(struct visit *visit)
{
    mix(visit, wprintf(L"%u %*ls\n", visit->me, (int)pick(1500), L"wide"));
    mix(visit, putwchar(L'w') + fputws(L"ide\n", stdout));
}

static void open_input(struct visit *visit)
{
    char path[512];
    if (visit->me == 0)
        shared_file = fopen(scratch_path(path, "input", 0), "r");
    visit->kept[0] = fopen(scratch_path(path, "input", 0), "r");
    visit->kept[1] = calloc(1, BLOCK);
}

static void inline_stdio(struct visit *visit)
{
    flockfile(stdout);
    putchar_unlocked('a' + (int)(visit->digest % 26));
    putc_unlocked(' ', stdout);
    funlockfile(stdout);
    if (pick(10) == 0)
        mix(visit, getc_unlocked(shared_file) + getc_unlocked((FILE *)visit->kept[0]));
}

static void fill_buffer(const char *text)
{
    for (; *text != '\0'; text++) {
        if (stdout->_IO_write_ptr == NULL || stdout->_IO_write_ptr == stdout->_IO_buf_end)
            __overflow(stdout, EOF);
        *stdout->_IO_write_ptr++ = *text;
    }
}

/* {fmt} and std::print write up to a buffer's very end, once they know that there is one. The first
 * reads a flag to find out, and the second asks under the stream's lock. */
static void filling_buffers(struct visit *visit)
{
    enum { UNBUFFERED = 2 };
    char text[32];
    snprintf(text, sizeof text, "<%u>", visit->hops);
    bool reads_flag = pick(2);
    bool has_buffer = !(stdout->_flags & UNBUFFERED);
    flockfile(stdout);
    if (reads_flag ? has_buffer : __fbufsize(stdout) != 1)
        fill_buffer(text);
    else
        fputs_unlocked(text, stdout);
    funlockfile(stdout);
}

static ssize_t receive(char *target, size_t size)
{
    int ends[2];
    char sent[3000];
    memset(sent, (int)pick(256), sizeof sent);
    if (socketpair(AF_UNIX, SOCK_DGRAM, 0, ends) != 0 || send(ends[0], sent, sizeof sent, 0) < 0)
        return -1;
    struct msghdr message = {.msg_iov = &(struct iovec){target, size}, .msg_iovlen = 1};
    unsigned way = pick(3);
    ssize_t got = way == 0   ? recv(ends[1], target, size, 0)
                  : way == 1 ? recvfrom(ends[1], target, size, 0, NULL, NULL)
                             : recvmsg(ends[1], &message, 0);
    close(ends[0]);
    close(ends[1]);
    return got;
}

static ssize_t fill_somehow(struct visit *visit, char (*block)[BLOCK])
{
    FILE *file = visit->kept[0];
    size_t size = BLOCK - pick(4096);
    struct iovec parts[] = {{*block, 100}, {*block + 8192, size - 8192}};
    struct stat *status = (struct stat *)(*block + 8192);
    ssize_t got;
    switch (pick(24)) {
    case 0:
        return read(fileno(file), *block, size);
    case 1:
        return readv(fileno(file), parts, 2);
    case 2:
        return (ssize_t)fread(*block, 1, size, shared_file);
    case 3:
        return receive(*block, size);
    case 4:
        got = fstat(fileno(file), status) == 0 && stat("/usr", status) == 0
                  ? (ssize_t)status->st_nlink
                  : -1;
        memset(status, 0, sizeof *status);
        return got;
    case 5:
        return readlink("/proc/self/cwd", *block, size);
    case 6:
        got = getrandom(*block + 4096, 64, 0);
        memset(*block + 4096, 0, 64);
        return got;
    case 7:
        return preadv(fileno(file), parts, 2, pick(10000));
    case 8:
        return pread64(fileno(file), *block, size, pick(10000));
    case 9:
        return pread(fileno(file), *block, size, pick(10000));
    default:
        return 0;
    }
}

static void kernel_writes(struct visit *visit)
{
    char(*block)[BLOCK] = visit->kept[1];
    ssize_t got = fill_somehow(visit, block);
    if (got < 0 || ferror(shared_file))
        err(1, "a read into state failed");
    mix(visit, got);
    for (size_t index = 0; index < BLOCK; index += 509)
        mix(visit, (*block)[index]);
}

static void scanning(struct visit *visit)
{
    unsigned n[7] = {0};
    char line[32];
    if (pick(8) != 0)
        return;
    mix(visit,
        fscanf(shared_file, "%u %u %u %u %u %u %u", n, n + 1, n + 2, n + 3, n + 4, n + 5, n + 6));
    mix_bytes(visit, n, sizeof n);
    mix_text(visit, fgets(line, sizeof line, visit->kept[0]));
}

static void children(struct visit *visit)
{
    if (pick(100) != 0)
        return;
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        printf("child of %u at hop %u\n", visit->me, ++visit->hops);
        exit((int)pick(5));
    }
    int status = 0;
    waitpid(child, &status, 0);
    mix(visit, status + system("echo from a shell"));
}

const struct test_case test_cases[] = {
    {.name = "standard_streams", .hop = standard_streams},
    {.name = "files", .hop = files, .init = open_files},
    {.name = "rotating_log", .hop = rotating_log, .init = open_files},
    {.name = "late_opening", .hop = late_opening},
    {.name = "wide_text", .hop = wide_text},
    {.name = "inline_stdio", .hop = inline_stdio, .init = open_input},
    {.name = "filling_buffers", .hop = filling_buffers},
    {.name = "kernel_writes", .hop = kernel_writes, .init = open_input},
    {.name = "scanning", .hop = scanning, .init = open_input},
    {.name = "children", .hop = children},
    {0},
};
