/* A model's own library, with a static inside. */
#include <stdint.h>

uint64_t count_in_library(void);

uint64_t count_in_library(void)
{
    static uint64_t calls;
    return ++calls;
}
