/* gcc gives stores of complex numbers no hooks. A file that may make them leaves this mark, and the
 * modes that need hooks then refuse the program. */
#if !defined(PAGEWARP_COMPLEX_H) && !defined(PAGEWARP_NO_COMPLEX_STATE)
#define PAGEWARP_COMPLEX_H

__attribute__((weak, used)) char pagewarp_hooks_miss_complex;

#endif
