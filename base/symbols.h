/* The names of variables and functions in the loaded program and its libraries, from their files.
 * Each call reads those anew, so it is slow. */
#pragma once

#include "base/ranges.h"

#include <link.h>
#include <stdbool.h>

enum symbol_kind {
    SYMBOL_VARIABLE,
    SYMBOL_THREAD_LOCAL, /* the calling thread's */
    SYMBOL_FUNCTION,
    SYMBOL_IMPORTS /* the table that the loader fills in as functions are first called */
};

enum { SYMBOL_TEXT_BYTES = 256, SYMBOL_MANGLED_BYTES = 1024 };

struct symbol {
    char *start;
    size_t size;
    enum symbol_kind kind;
    const char *name;   /* as in the file; lasts only for the visit */
    const char *module; /* its path; empty for the program */
};

/* False if the file cannot be read. */
bool symbols_visit(const struct dl_phdr_info *module,
                   void (*visit)(const struct symbol *symbol, void *argument), void *argument);

struct found_symbol {
    char *start; /* without a symbol, the word that holds the address */
    size_t size;
    enum symbol_kind kind;
    char name[SYMBOL_MANGLED_BYTES]; /* empty without a symbol */
    const char *module;
    char *module_base;
};

/* False if the address lies in no module. Allocates nothing. */
bool symbols_find(const void *address, struct found_symbol *found);

/* The section of that name in the module that holds the address; empty if there is none. */
struct range symbols_find_section(const void *address, const char *name);

/* The store hooks, coverage counters and sanitizers keep variables in the program. */
bool symbols_name_is_tools(const char *name);

/* The name as its source spells it. May allocate, through the C++ runtime. */
void symbols_plain_name(const char *name, char plain[SYMBOL_TEXT_BYTES]);

/* A call by its return address, such as "setup (model+0x1234)", in the form that addr2line takes.
 */
void symbols_describe_call(const void *return_address, char text[SYMBOL_TEXT_BYTES]);

/* The last part of a module's path; for the program, that of its name. */
const char *symbols_file_name(const char *module);
