/* The main function of a model with the USE interface. */
#include "include/pagewarp/use/ROOT-Sim.h"
#include "sim/interfaces/use/flags.h"
#include "sim/interfaces/use/program_names.h"

/* Weak, because a program with a main of its own links this library and defines none of them. */
#define FROM_MODEL EXPORT __attribute__((weak))

extern FROM_MODEL model_handler ProcessEvent;
extern FROM_MODEL model_end_test OnGVT;
extern FROM_MODEL struct argp_option model_options[];
extern FROM_MODEL error_t model_parse_opt(int key, char *text, struct argp_state *state);

#define IN_C_OR_CPP(function, mangled)                                                             \
    ((function) != NULL ? (function)                                                               \
                        : (__typeof__(&(function)))program_names_find_function(mangled))

EXPORT int main(int argc, char **argv)
{
    struct model model = {.handle = IN_C_OR_CPP(ProcessEvent, "_Z12ProcessEvent"),
                          .can_end = IN_C_OR_CPP(OnGVT, "_Z5OnGVT"),
                          .init_type = INIT};
    argp_parser_t parser = IN_C_OR_CPP(model_parse_opt, "_Z15model_parse_opt");
    if (model.handle == NULL)
        message_fatal(
            "this program defines neither main nor a visible ProcessEvent; in C++ that "
            "is stripped or built with -flto, declare the model's functions extern \"C\"");
    if (model_options != NULL && parser == NULL)
        message_fatal("the model defines model_options but no visible model_parse_opt");

    struct run_options options;
    flags_parse(argc, argv, model_options, parser, &options);
    model.objects = pdes_config.nprocesses;
    return engine_run(&model, &options);
}
