/* Changes a complex number and restores it. Prints the number, or why the library refuses. */
#include <complex.h>
#include <pagewarp.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    pagewarp_object *object = pagewarp_create();
    if (object == NULL) {
        puts(pagewarp_error());
        return 1;
    }
    pagewarp_enter(object);
    double complex *phasor = pagewarp_root(malloc(sizeof *phasor));
    *phasor = 1 + 2 * I;
    pagewarp_checkpoint *checkpoint = (pagewarp_leave(), pagewarp_save(object));
    *phasor *= I;
    pagewarp_restore(object, checkpoint);
    printf("%g %g\n", creal(*phasor), cimag(*phasor));
    return 0;
}
