/* What the guard must know of streams. */
#include "pagewarp/guard.h"

#include "preload/shared_ios.h"

#include <stdio.h>
#include <stdio_ext.h>

/* glibc's list of open streams. */
FILE *_IO_iter_begin(void);
void _IO_list_lock(void);
void _IO_list_unlock(void);

/* The C library reads a file into its buffer by a system call that no wrapper sees. */
void pagewarp_visit_kernel_buffers(pagewarp_visitor *visit, void *argument)
{
    _IO_list_lock();
    for (FILE *stream = _IO_iter_begin(); stream != NULL; stream = stream->_chain)
        if (stream->_fileno >= 0 && stream->_IO_buf_base != NULL && __freadable(stream))
            visit(stream->_IO_buf_base, (size_t)(stream->_IO_buf_end - stream->_IO_buf_base),
                  argument);
    _IO_list_unlock();
}

bool pagewarp_is_stream_format(const void *address)
{
    uintptr_t word = (uintptr_t)address & -sizeof(long);
    for (size_t offset = 0; offset < sizeof(union ios_format); offset += sizeof(long))
        if (shared_ios_find((void *)(word - offset - offsetof(struct ios, format))) != NULL)
            return true;
    return false;
}
