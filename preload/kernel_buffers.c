/* The C library reads a file into its buffer by a system call that no wrapper sees. */
#include "pagewarp/guard.h"

#include <stdio.h>
#include <stdio_ext.h>

/* glibc's list of open streams. */
FILE *_IO_iter_begin(void);
void _IO_list_lock(void);
void _IO_list_unlock(void);

void pagewarp_visit_kernel_buffers(pagewarp_visitor *visit, void *argument)
{
    _IO_list_lock();
    for (FILE *stream = _IO_iter_begin(); stream != NULL; stream = stream->_chain)
        if (stream->_fileno >= 0 && stream->_IO_buf_base != NULL && __freadable(stream))
            visit(stream->_IO_buf_base, (size_t)(stream->_IO_buf_end - stream->_IO_buf_base),
                  argument);
    _IO_list_unlock();
}
