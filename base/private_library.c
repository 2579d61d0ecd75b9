/* By dlopen, with RTLD_LOCAL. */
#include "base/private_library.h"

#include <dlfcn.h>
#include <string.h>

const char *private_library_open(struct private_library *library)
{
    if (library->handle != NULL)
        return NULL;
    void *handle = dlopen(library->file, RTLD_NOW | RTLD_LOCAL);
    if (handle == NULL)
        return dlerror();
    char *pointer = (char *)(library + 1);
    for (const char *name = library->names; *name != '\0'; name += strlen(name) + 1) {
        void *function = dlsym(handle, name);
        if (function == NULL)
            return dlerror(); /* closing the library would free this text */
        pointer = mempcpy(pointer, (void *)&function, sizeof function);
    }
    library->handle = handle;
    return NULL;
}

void private_library_close(struct private_library *library)
{
    if (library->handle != NULL)
        (void)dlclose(library->handle);
    library->handle = NULL;
}
