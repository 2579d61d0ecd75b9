/* The copying functions have guards in C. Every other guard is a numbered stub, which saves the
 * argument registers, applies the function's rule and jumps on, so it suits any signature. */
#include "sim/techniques/hooks/guards.h"

#include "sim/techniques/hooks/hook_table.h"
#include "sim/techniques/hooks/known_calls.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__)

#define STUB_COUNT 2048
#define STUB_BYTES 16
#define TEXT_OF(number) #number
#define TEXT(number) TEXT_OF(number)

/* An area for XSAVE that holds the SSE, AVX and AVX-512 argument registers. */
enum { VECTOR_STATE_MASK = 0x46, VECTOR_STATE_BYTES = 1664, VECTOR_HEADER_OFFSET = 512 };

struct guard {
    const char *name;
    void *function;
    struct call_rule rule;
};

static struct guard guards[STUB_COUNT];
static size_t guard_count;

/* ---- Guards in C ---- */

static void *(*real_memcpy)(void *, const void *, size_t);
static void *(*real_memmove)(void *, const void *, size_t);
static void *(*real_memset)(void *, int, size_t);

ALWAYS_INLINE void *announced(void *start, size_t size)
{
    if (size > 0)
        pagewarp_hook_small_store(start, size, 1);
    return start;
}

static void *guard_memcpy(void *target, const void *source, size_t size)
{
    return real_memcpy(announced(target, size), source, size);
}

static void *guard_memmove(void *target, const void *source, size_t size)
{
    return real_memmove(announced(target, size), source, size);
}

static void *guard_memset(void *target, int byte, size_t size)
{
    return real_memset(announced(target, size), byte, size);
}

static char *guard_strndup(const char *text, size_t most)
{
    size_t length = strnlen(text, most);
    char *copy = malloc(length + 1);
    if (copy == NULL)
        return NULL;
    memcpy(announced(copy, length + 1), text, length);
    copy[length] = '\0';
    return copy;
}

static char *guard_strdup(const char *text)
{
    return guard_strndup(text, strlen(text));
}

static void *guard_in_c(const char *name, void *function)
{
    static const struct {
        const char *name;
        void *guard;
        void **real;
    } in_c[] = {
        {"memcpy", (void *)guard_memcpy, (void **)&real_memcpy},
        {"memmove", (void *)guard_memmove, (void **)&real_memmove},
        {"memset", (void *)guard_memset, (void **)&real_memset},
        {"strdup", (void *)guard_strdup, NULL},
        {"strndup", (void *)guard_strndup, NULL},
    };
    for (size_t index = 0; index < COUNT_OF(in_c); index++) {
        if (strcmp(name, in_c[index].name) != 0)
            continue;
        if (in_c[index].real != NULL)
            *in_c[index].real = function;
        return in_c[index].guard;
    }
    return NULL;
}

/* ---- Stubs ---- */

/* A stub keeps only the low 128 bits of each vector register, and an unknown function may take
 * wider arguments. */
__attribute__((noinline)) static void announce_everything(const char *function)
{
    _Alignas(64) volatile uint64_t state[VECTOR_STATE_BYTES / sizeof(uint64_t)];
    bool has_wide_registers = __builtin_cpu_supports("avx");
    for (size_t word = 0; word < 8; word++)
        state[VECTOR_HEADER_OFFSET / sizeof(uint64_t) + word] = 0;
    if (has_wide_registers)
        __asm__ volatile("xsave (%0)" : : "r"(state), "a"(VECTOR_STATE_MASK), "d"(0) : "memory");
    pagewarp_store_hooks.before_unhooked_call(function);
    if (has_wide_registers)
        __asm__ volatile("xrstor (%0)" : : "r"(state), "a"(VECTOR_STATE_MASK), "d"(0) : "memory");
}

static size_t product(size_t count, size_t each)
{
    size_t bytes;
    return __builtin_mul_overflow(count, each, &bytes) ? SIZE_MAX : bytes;
}

/* Called by the stubs. Returns the function to jump to. */
__attribute__((used)) void *pagewarp_hook_apply_rule(size_t stub, char *const arguments[])
{
    const struct guard *guard = &guards[stub];
    struct call_rule rule = guard->rule;
    char *target = arguments[rule.target];
    size_t size = (size_t)arguments[rule.size];
    if (rule.kind == CALL_FIXED_PAIR)
        pagewarp_hook_store(arguments[rule.target + 1], rule.bytes);
    if (rule.kind != CALL_UNKNOWN && !is_in_some_object(target))
        return guard->function;

    switch (rule.kind) {
    case CALL_FIXED:
    case CALL_FIXED_PAIR:
        pagewarp_hook_store(target, rule.bytes);
        break;
    case CALL_SIZED:
        pagewarp_hook_store(target, product(size, rule.bytes));
        break;
    case CALL_ARRAY:
        pagewarp_hook_store(target, product(size, (size_t)arguments[rule.size + 1]));
        break;
    case CALL_STRING:
        pagewarp_hook_store(target, strlen(arguments[1]) + 1);
        break;
    case CALL_APPEND:
        pagewarp_hook_store(target + strlen(target), strlen(arguments[1]) + 1);
        break;
    default:
        announce_everything(guard->name);
    }
    return guard->function;
}

extern char pagewarp_hook_stubs[];

/* clang-format off */
__asm__(".pushsection .text\n"
        ".balign " TEXT(STUB_BYTES) "\n"
        ".globl pagewarp_hook_stubs\n"
        ".hidden pagewarp_hook_stubs\n"
        "pagewarp_hook_stubs:\n"
        ".cfi_startproc\n"
        ".set .Lstub, 0\n"
        ".rept " TEXT(STUB_COUNT) "\n"
        "    endbr64\n"
        "    mov $.Lstub, %r11d\n"
        "    jmp .Lguard\n"
        "    .balign " TEXT(STUB_BYTES) "\n"
        "    .set .Lstub, .Lstub + 1\n"
        ".endr\n"
        ".Lguard:\n"
        ".irp register, rax, r9, r8, rcx, rdx, rsi, rdi\n"
        "    push %\\register\n"
        "    .cfi_adjust_cfa_offset 8\n"
        ".endr\n"
        "    mov %r11, %rdi\n"
        "    mov %rsp, %rsi\n"
        "    sub $128, %rsp\n"
        "    .cfi_adjust_cfa_offset 128\n"
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7\n"
        "    movups %xmm\\number, 16 * \\number(%rsp)\n"
        ".endr\n"
        "    call pagewarp_hook_apply_rule\n"
        "    mov %rax, %r11\n"
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7\n"
        "    movups 16 * \\number(%rsp), %xmm\\number\n"
        ".endr\n"
        "    add $128, %rsp\n"
        "    .cfi_adjust_cfa_offset -128\n"
        ".irp register, rdi, rsi, rdx, rcx, r8, r9, rax\n"
        "    pop %\\register\n"
        "    .cfi_adjust_cfa_offset -8\n"
        ".endr\n"
        "    jmp *%r11\n"
        ".cfi_endproc\n"
        ".popsection");
/* clang-format on */

void *pagewarp_hook_guard_for(const char *name, void *function)
{
    void *in_c = guard_in_c(name, function);
    if (in_c != NULL)
        return in_c;
    Dl_info place;
    const char *library = dladdr(function, &place) != 0 ? place.dli_fname : "";
    struct call_rule rule = pagewarp_hook_rule_for(name, library);
    if (rule.kind == CALL_HARMLESS)
        return function;

    /* One stub for each function, so that pointers to it stay equal. */
    size_t stub = 0;
    while (stub < guard_count && (guards[stub].name != name || guards[stub].function != function))
        stub++;
    if (stub == STUB_COUNT)
        return NULL;
    guards[stub] = (struct guard){name, function, rule};
    guard_count = MAX_OF(guard_count, stub + 1);
    return pagewarp_hook_stubs + stub * STUB_BYTES;
}

#endif
