/* The flags of pagewarp-instrumented include this first. gcc expands these built-in functions into
 * stores without hooks, so each becomes one that has them. */
#ifndef __ASSEMBLER__
#pragma GCC system_header

#define __atomic_test_and_set(flag, order)                                                         \
    (__atomic_exchange_n((volatile unsigned char *)(flag), 1, order) != 0)
#define __atomic_clear(flag, order) __atomic_store_n((volatile unsigned char *)(flag), 0, order)

char *pagewarp_stpcpy_chk(char *, const char *, __SIZE_TYPE__) __asm__("__stpcpy_chk");
#define __builtin___stpcpy_chk pagewarp_stpcpy_chk

#endif
