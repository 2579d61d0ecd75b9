/* Marks a model's writes to its state, for builds that trace them at source level. */
#ifndef PAGEWARP_WRITE_H
#define PAGEWARP_WRITE_H

#define MODEL_WRITE(variable, value) ((void)((variable) = (value)))

#endif
