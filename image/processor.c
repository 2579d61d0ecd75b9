/* Only what a program can use counts: hypervisors and microcode change many of the other bits. */
#include "image/processor.h"

#include <string.h>

#if PROCESSOR_MACHINE == EM_X86_64
#include <cpuid.h>

enum { EAX, EBX, ECX, EDX };

/* Bits of XCR0: x87, SSE, AVX, MPX, AVX-512 and APX, which the loader saves on the stack. */
#define SAVED_REGISTERS 0x800FFU

static const struct {
    unsigned leaf, subleaf, word;
    uint32_t mask;
} sources[IMAGE_PROCESSOR_WORDS - 1] = {
    {1, 0, ECX, 0x7ED83203},          /* SSE3 to SSE4.2, FMA, AES, XSAVE, AVX, F16C and the like */
    {7, 0, EBX, 0xFDAF0928},          /* BMI, AVX2, RTM, AVX-512, ADX, SHA */
    {7, 0, ECX, 0x00405F42},          /* more of AVX-512, GFNI, VAES, RDPID */
    {7, 0, EDX, 0x03C0010C},          /* more of AVX-512, AMX */
    {7, 1, EAX, 0x00A00030},          /* AVX-VNNI, AVX-IFMA, 16-bit numbers */
    {13, 1, EAX, 0x00000006},         /* XSAVEC, XGETBV */
    {0x80000001, 0, ECX, 0x00210961}, /* LAHF, LZCNT, SSE4A, PREFETCHW, XOP, FMA4, TBM */
};

void processor_describe(uint32_t words[IMAGE_PROCESSOR_WORDS])
{
    for (size_t index = 0; index < IMAGE_PROCESSOR_WORDS - 1; index++) {
        unsigned got[4] = {0};
        (void)__get_cpuid_count(sources[index].leaf, sources[index].subleaf, &got[EAX], &got[EBX],
                                &got[ECX], &got[EDX]);
        words[index + 1] = got[sources[index].word] & sources[index].mask;
    }
    uint32_t registers = 0;
    if (words[1] & bit_OSXSAVE)
        __asm__ volatile("xgetbv" : "=a"(registers) : "c"(0) : "edx");
    words[0] = registers & SAVED_REGISTERS;
}
#else
void processor_describe(uint32_t words[IMAGE_PROCESSOR_WORDS])
{
    memset(words, 0, IMAGE_PROCESSOR_WORDS * sizeof *words);
}
#endif

/* An image whose code uses no optional registers, and says so with 0, runs anywhere. */
bool processor_can_replace(const uint32_t words[IMAGE_PROCESSOR_WORDS])
{
    uint32_t own[IMAGE_PROCESSOR_WORDS];
    processor_describe(own);
    uint32_t missing = 0;
    for (size_t index = 0; index < IMAGE_PROCESSOR_WORDS; index++)
        missing |= words[index] & ~own[index];
    return missing == 0 && (words[0] == 0 || words[0] == own[0]);
}
