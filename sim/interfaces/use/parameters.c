/* USE's parameter helpers. */
#include "sim/interfaces/use/parameters.h"

#include "base/message.h"
#include "base/parse.h"
#include "include/pagewarp/use/ROOT-Sim.h"
#include "sim/engine/execution.h"
#include "sim/interfaces/use/program_names.h"

#include <limits.h>

static char **words;
static size_t word_count;

void parameters_add(char *word)
{
    char **longer = reallocarray(words, word_count + 1, sizeof *words);
    if (longer == NULL)
        message_fatal("out of memory for the command line");
    words = longer;
    words[word_count++] = word;
}

bool parameters_are_read(void)
{
    return program_names_has_import("GetParameter") ||
           program_names_has_import("IsParameterPresent");
}

/* The value is NULL for a name that ends the line. */
static bool look_up(const char *name, char **value)
{
    size_t length = strlen(name);
    for (size_t i = 0; i < word_count; i++) {
        char *word = words[i];
        if (strncmp(word, name, length) != 0 || (word[length] != '=' && word[length] != '\0'))
            continue;
        if (word[length] == '=')
            *value = word + length + 1;
        else
            *value = i + 1 < word_count ? words[i + 1] : NULL;
        return true;
    }
    return false;
}

static char *value_of(const char *name)
{
    char *value = NULL;
    if (!look_up(name, &value) || value == NULL)
        execution_fail("the model needs a parameter: add %s=VALUE to the command line", name);
    return value;
}

static double read_real(const char *what, const char *text)
{
    double value = 0;
    const char *cause = parse_real(text, &value);
    if (cause != NULL)
        execution_fail("%s: \"%s\" %s; it takes a number", what, text, cause);
    return value;
}

static int read_int(const char *what, const char *text)
{
    double value = 0;
    if (parse_real(text, &value) != NULL || value < INT_MIN || value > INT_MAX ||
        value != (int)value)
        execution_fail("%s: \"%s\" is not a whole number from %d to %d", what, text, INT_MIN,
                       INT_MAX);
    return (int)value;
}

static bool read_boolean(const char *what, const char *text)
{
    bool value = false;
    if (parse_boolean(text, &value) != NULL)
        execution_fail("%s: \"%s\" is neither true nor false", what, text);
    return value;
}

bool IsParameterPresent(const void *args, const char *name)
{
    (void)args;
    char *value = NULL;
    return look_up(name, &value);
}

int GetParameterInt(const void *args, const char *name)
{
    return read_int(name, GetParameterString(args, name));
}

float GetParameterFloat(const void *args, const char *name)
{
    return (float)GetParameterDouble(args, name);
}

double GetParameterDouble(const void *args, const char *name)
{
    return read_real(name, GetParameterString(args, name));
}

bool GetParameterBool(const void *args, const char *name)
{
    return read_boolean(name, GetParameterString(args, name));
}

char *GetParameterString(const void *args, const char *name)
{
    (void)args;
    return value_of(name);
}

int pagewarp_parse_int(const char *text)
{
    return read_int("parseInt", text);
}

double pagewarp_parse_double(const char *text)
{
    return read_real("parseDouble", text);
}

bool pagewarp_parse_boolean(const char *text)
{
    return read_boolean("parseBoolean", text);
}
