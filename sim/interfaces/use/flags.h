/* The command line of a model with the USE interface. */
#pragma once

#include "sim/engine/engine.h"

#include <argp.h>

/* Fills pdes_config and the options, from the variables and then the flags. Either part of the
 * model's own parser may be NULL. Ends the process after --help, --version or an error. */
void flags_parse(int argc, char **argv, const struct argp_option *model_flags,
                 argp_parser_t model_parser, struct run_options *options);
