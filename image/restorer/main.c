/* pagewarp-resume: turns into the process that an image holds. `pagewarp resume` starts it. */
#include "base/message.h"
#include "base/parse.h"
#include "base/process/takeover.h"
#include "image/restorer/reader.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <unistd.h>

#define USAGE "usage: pagewarp-resume IMAGE [-c THREADS] [--files FOLDER]"

/* Each start puts the vDSO somewhere else, and at least every other place is free. */
enum { MOST_RESTARTS = 200 };

struct request {
    const char *image;
    uint64_t threads;
    char *files_folder;
    unsigned restarts;
};

static char *make_folder(const char *path)
{
    char *absolute = mkdir(path, 0777) == 0 || errno == EEXIST ? realpath(path, NULL) : NULL;
    if (absolute == NULL)
        message_fatal("--files: cannot use %s: %s", path, strerror(errno));
    return absolute;
}

static struct request parse_request(int argc, char **argv)
{
    static const struct option options[] = {{"threads", required_argument, NULL, 'c'},
                                            {"files", required_argument, NULL, 'f'},
                                            {"restarted", no_argument, NULL, 'r'},
                                            {0}};
    struct request request = {0};
    /* The leading minus keeps the order of the words, whatever POSIXLY_CORRECT says. */
    for (int key; (key = getopt_long(argc, argv, "-c:", options, NULL)) != -1;) {
        if (key == 'c' && (parse_count(optarg, &request.threads) != NULL || request.threads == 0))
            message_fatal("-c: \"%s\" is not a number of threads from 1", optarg);
        else if (key == 'f' && optarg != NULL)
            request.files_folder = make_folder(optarg);
        else if (key == 'r')
            request.restarts++;
        else if (key == 1 && request.image == NULL)
            request.image = optarg;
        else if (key != 'c')
            message_fatal(USAGE);
    }
    if (request.image == NULL || optind < argc)
        message_fatal(USAGE);
    return request;
}

static _Noreturn void restart(const struct reader *reader, const struct request *request, int argc,
                              char **argv)
{
    char **words = reader_allocate(reader, (argc + 2) * sizeof *words);
    memcpy((void *)words, (void *)argv, argc * sizeof *words);
    words[argc] = "--restarted";
    if (request->restarts < MOST_RESTARTS)
        execv("/proc/self/exe", words);
    reader_refuse(reader, "this kernel's vDSO lies in its way, and cannot be moved; switch address "
                          "randomization on");
}

static size_t count_environment(size_t *text_bytes)
{
    size_t count = 0;
    for (; environ[count] != NULL; count++)
        *text_bytes += strlen(environ[count]) + 1;
    return count;
}

static void write_handover(const struct takeover *takeover, const struct request *request,
                           size_t variables)
{
    struct image_handover *handover = takeover->note;
    uintptr_t vdso = getauxval(AT_SYSINFO_EHDR);
    *handover = (struct image_handover){.bridge_start = takeover->bridge.start,
                                        .bridge_size = takeover->bridge.size,
                                        .vdso = vdso != 0 ? vdso + takeover->kernels_shift : 0,
                                        .threads = request->threads,
                                        .environment = (char **)(handover + 1)};
    char *text = (char *)(handover->environment + variables + 1);
    for (size_t index = 0; index < variables; index++) {
        handover->environment[index] = text;
        text = stpcpy(text, environ[index]) + 1;
    }
    if (request->files_folder != NULL)
        handover->files_folder = strcpy(text, request->files_folder);
}

int main(int argc, char **argv)
{
    struct request request = parse_request(argc, argv);
    struct reader reader;
    reader_open(&reader, request.image);

    size_t text_bytes = request.files_folder != NULL ? strlen(request.files_folder) + 1 : 0;
    size_t variables = count_environment(&text_bytes);
    size_t count = reader.table->mapping_count;
    struct takeover takeover = {.mappings = reader.mappings,
                                .count = count,
                                .staged = reader_allocate(&reader, count * sizeof(uintptr_t))};
    if (takeover_stage(&takeover, sizeof(struct image_handover) + (variables + 1) * sizeof(char *) +
                                      text_bytes)) {
        reader_load(&reader, takeover.staged);
        (void)close(reader.file);
        write_handover(&takeover, &request, variables);
        takeover_switch(&takeover, reader.table->thread_pointer, reader.table->entry);
    } else if (errno == EPERM) {
        restart(&reader, &request, argc, argv);
    }
    message_fatal("cannot resume %s: its memory cannot be mapped: %s; it needs the ulimit -v, "
                  "vm.overcommit_memory and vm.max_map_count that the saved run had",
                  reader.path, strerror(errno));
}
