/* The stretches in which threads speculate and nothing commits. */
#include "pagewarp.h"
#include "preload/buffers.h"
#include "preload/shared_ios.h"

void pagewarp_begin_speculation(void)
{
    pagewarp_end_speculation();
    buffers_seal();
    shared_ios_begin_speculation();
}

void pagewarp_end_speculation(void)
{
    buffers_unseal();
    shared_ios_end_speculation();
}
