/* The table of known functions. One that is missing here costs time, never the right answer. */
#include "sim/techniques/hooks/known_calls.h"

#include "base/compiler.h"

#include <stdbool.h>
#include <string.h>
#include <time.h>
#include <wchar.h>

/* Names are separated by spaces, and a final * matches any ending. The first match holds. */
static const struct {
    struct call_rule rule;
    const char *names;
} known[] = {
    {{CALL_SIZED, 0, 2, 1},
     "mempcpy strncpy stpncpy __memcpy_chk __memmove_chk __mempcpy_chk __memset_chk __strncpy_chk "
     "__stpncpy_chk"},
    {{CALL_SIZED, 0, 1, 1},
     "bzero explicit_bzero __explicit_bzero_chk snprintf vsnprintf __snprintf_chk __vsnprintf_chk"},
    {{CALL_SIZED, 1, 2, 1}, "bcopy read pread pread64 __read_chk __pread_chk __pread64_chk"},
    {{CALL_SIZED, 0, 3, 1}, "memccpy"},
    {{CALL_SIZED, 0, 2, sizeof(wchar_t)}, "wmemcpy wmemmove wmemset"},
    {{CALL_ARRAY, 0, 1, 0}, "qsort qsort_r fread"},
    {{CALL_STRING, 0, 0, 0}, "strcpy stpcpy __strcpy_chk __stpcpy_chk"},
    {{CALL_APPEND, 0, 0, 0}, "strcat __strcat_chk"},
    {{CALL_UNBOUNDED, 0, 0, 0},
     "sprintf vsprintf __sprintf_chk __vsprintf_chk strncat __strncat_chk fegetenv feholdexcept "
     "fegetexceptflag fegetmode getpayload* setpayload* canonicalize*"},
    {{CALL_FIXED, 1, 0, sizeof(char *)},
     "strtol strtoul strtoll strtoull strtod strtof strtold __isoc23_strto*"},
    {{CALL_FIXED, 1, 0, sizeof(struct timespec)}, "clock_gettime"},
    {{CALL_FIXED, 0, 0, sizeof(long double)},
     "time rand_r erand48 nrand48 jrand48 frexp* modf* remquo* lgamma_r lgammaf_r lgammal_r "
     "lgammaf32_r lgammaf32x_r lgammaf64_r lgammaf64x_r lgammaf128_r __atomic_fetch_* "
     "__atomic_add_fetch_* __atomic_sub_fetch_* __atomic_store_* __atomic_exchange_* "
     "__atomic_test_and_set_*"},
    {{CALL_FIXED_PAIR, 0, 0, sizeof(long double)}, "sincos* __atomic_compare_exchange_*"},

    /* A stream from open_memstream lies in the object. */
    {{CALL_UNBOUNDED, 0, 0, 0}, "fprintf vfprintf __fprintf_chk __vfprintf_chk fflush"},
    {{CALL_UNBOUNDED, 1, 0, 0}, "fputs fputc putc"},
    {{CALL_UNBOUNDED, 3, 0, 0}, "fwrite"},

    /* The heap announces its own stores. */
    {{CALL_HARMLESS, 0, 0, 0},
     "malloc calloc realloc reallocarray free aligned_alloc memalign posix_memalign valloc "
     "malloc_usable_size _Znwm* _Znam* _ZdlPv* _ZdaPv*"},
    {{CALL_HARMLESS, 0, 0, 0},
     "strlen strnlen strcmp strncmp strcasecmp strncasecmp strchr strrchr strstr strspn strcspn "
     "strpbrk memcmp bcmp memchr memrchr bsearch atoi atol atoll atof abs labs llabs div ldiv "
     "tolower toupper __ctype_* __errno_location getenv clock rand random drand48 lrand48 ldexp* "
     "scalbn* copysign* isnan* isinf* __atomic_load_* __tls_get_addr __stack_chk_fail"},
    {{CALL_HARMLESS, 0, 0, 0},
     "printf vprintf dprintf __printf_chk __vprintf_chk puts putchar write perror exit _exit abort "
     "__assert_fail __libc_start_main __cxa_finalize __cxa_atexit"},
    {{CALL_HARMLESS, 0, 0, 0},
     "_ZSt18_Rb_tree_increment* _ZSt18_Rb_tree_decrement* _ZSt11_Hash_bytes* __dynamic_cast "
     "__cxa_guard_*"},
};

/* What these write through an argument is listed above or, in the engine, announced. */
static const char *const harmless_libraries[] = {"/libm.so", "/libmvec.so", "/libpagewarp-sim.so"};

static bool is_listed(const char *function, const char *names)
{
    while (*names != '\0') {
        size_t length = strcspn(names, " *");
        if (strncmp(function, names, length) == 0 &&
            (names[length] == '*' || function[length] == '\0'))
            return true;
        names += length + strspn(names + length, " *");
    }
    return false;
}

struct call_rule pagewarp_hook_rule_for(const char *function, const char *library)
{
    for (size_t index = 0; index < COUNT_OF(known); index++)
        if (is_listed(function, known[index].names))
            return known[index].rule;
    bool is_harmless = is_listed(function, "pagewarp_*");
    for (size_t index = 0; index < COUNT_OF(harmless_libraries); index++)
        is_harmless |= strstr(library, harmless_libraries[index]) != NULL;
    return (struct call_rule){.kind = is_harmless ? CALL_HARMLESS : CALL_UNKNOWN};
}
