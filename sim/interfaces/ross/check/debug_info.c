/* libdw is loaded only for a check, so that a model need not link with it. */
#include "sim/interfaces/ross/check/debug_info.h"

#include "base/digest.h"
#include "base/symbols.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <dlfcn.h>
#include <dwarf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

/* clang-format off */
#define LIBDW_FUNCTIONS(each)                                                                      \
    each(aggregate_size) each(attr) each(attr_integrate) each(begin) each(child) each(diecu) each(diename)     \
    each(filesrc) each(formref_die) each(formsdata) each(formudata) each(get_units)                \
    each(getlocation) each(getlocation_attr) each(formaddr) each(getsrc_die) each(getsrcfiles)     \
    each(haspc) each(lineno) each(linesrc) each(peel_type) each(siblingof) each(tag)
/* clang-format on */

// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is declared
#define DECLARE(name) __typeof__(dwarf_##name) *name;
static struct {
    LIBDW_FUNCTIONS(DECLARE)
} dw;

#define FOR_EACH_CHILD(each, parent)                                                               \
    for (int end_##each = dw.child(parent, &(each)); end_##each == 0;                              \
         end_##each = dw.siblingof(&(each), &(each)))

enum { DEEPEST_INLINING = 32, ANSWERS_KEPT = 256 };

struct variable {
    Dwarf_Addr address;
    Dwarf_Die die;
};

struct module {
    struct module *next;
    char *base;
    Dwarf *dwarf; /* NULL without debug information */
    struct variable *variables;
    size_t variable_count;
    bool has_listed_variables;
};

static struct module *modules;
static bool is_loaded;

bool debug_info_start(void)
{
    void *library = dlopen("libdw.so.1", RTLD_NOW | RTLD_LOCAL);
    is_loaded = library != NULL;
#define LOAD(name) is_loaded = is_loaded && (dw.name = dlsym(library, "dwarf_" #name)) != NULL;
    LIBDW_FUNCTIONS(LOAD)
    return is_loaded;
}

/* NULL without debug information. */
static struct module *module_holding(const void *address)
{
    struct found_symbol symbol;
    if (!is_loaded || !symbols_find(address, &symbol))
        return NULL;
    struct module *module = modules;
    while (module != NULL && module->base != symbol.module_base)
        module = module->next;
    if (module == NULL) {
        int file =
            open(symbol.module[0] != '\0' ? symbol.module : "/proc/self/exe", O_RDONLY | O_CLOEXEC);
        module = or_out_of_memory(malloc(sizeof *module), "debug information");
        *module = (struct module){
            .next = modules, .base = symbol.module_base, .dwarf = dw.begin(file, DWARF_C_READ)};
        modules = module;
    }
    return module->dwarf != NULL ? module : NULL;
}

static Dwarf_Word number_in(Dwarf_Die *die, unsigned name, Dwarf_Word otherwise)
{
    Dwarf_Attribute attribute;
    Dwarf_Word value;
    return dw.formudata(dw.attr_integrate(die, name, &attribute), &value) == 0 ? value : otherwise;
}

static bool follow(Dwarf_Die *die, unsigned name, Dwarf_Die *target)
{
    Dwarf_Attribute attribute;
    return dw.formref_die(dw.attr_integrate(die, name, &attribute), target) != NULL;
}

/* ---- Types ---- */

static enum type_form form_of(Dwarf_Die *die)
{
    Dwarf_Word encoding = number_in(die, DW_AT_encoding, 0);
    switch (dw.tag(die)) {
    case DW_TAG_base_type:
        if (encoding == DW_ATE_float)
            return TYPE_FLOAT;
        return encoding == DW_ATE_signed || encoding == DW_ATE_signed_char ? TYPE_SIGNED
                                                                           : TYPE_UNSIGNED;
    case DW_TAG_enumeration_type:
        return TYPE_ENUM;
    case DW_TAG_pointer_type:
    case DW_TAG_reference_type:
        return TYPE_POINTER;
    case DW_TAG_array_type:
        return TYPE_ARRAY;
    case DW_TAG_structure_type:
    case DW_TAG_class_type:
        return TYPE_STRUCT;
    case DW_TAG_union_type:
        return TYPE_UNION;
    default:
        return TYPE_UNKNOWN;
    }
}

static struct type type_at(Dwarf_Die named)
{
    Dwarf_Die bare;
    Dwarf_Word size;
    if (dw.peel_type(&named, &bare) != 0 || dw.aggregate_size(&bare, &size) != 0 || size == 0)
        return (struct type){0};
    while (dw.diename(&named) == NULL && named.addr != bare.addr &&
           follow(&named, DW_AT_type, &named))
        continue;
    return (struct type){form_of(&bare), size, dw.diename(&named), bare, 0};
}

static struct type type_of(Dwarf_Die *typed)
{
    Dwarf_Die named;
    return follow(typed, DW_AT_type, &named) ? type_at(named) : (struct type){0};
}

struct type type_target(const struct type *type)
{
    struct type inner = *type;
    if (type->form != TYPE_POINTER && type->form != TYPE_ARRAY)
        return (struct type){0};
    unsigned dimensions = 0;
    Dwarf_Die bounds;
    FOR_EACH_CHILD (bounds, &inner.die) {
        Dwarf_Word count =
            number_in(&bounds, DW_AT_count, number_in(&bounds, DW_AT_upper_bound, 0) + 1);
        if (dimensions++ == type->dimension)
            inner.size /= MAX_OF(count, 1);
    }
    return ++inner.dimension < dimensions ? inner : type_of(&inner.die);
}

bool type_next_member(const struct type *type, struct member *member)
{
    if (type->form != TYPE_STRUCT && type->form != TYPE_UNION)
        return false;
    Dwarf_Die parent = type->die;
    Dwarf_Die *die = &member->die;
    Dwarf_Attribute unused;
    for (int end = die->addr == NULL ? dw.child(&parent, die) : dw.siblingof(die, die); end == 0;
         end = dw.siblingof(die, die)) {
        if ((dw.tag(die) != DW_TAG_member && dw.tag(die) != DW_TAG_inheritance) ||
            dw.attr(die, DW_AT_declaration, &unused) != NULL)
            continue;
        member->name = dw.diename(die);
        member->type = type_of(die);
        /* A bit field counts as all of the unit that holds it. */
        size_t unit = MAX_OF(member->type.size, 1);
        member->offset = number_in(die, DW_AT_data_member_location,
                                   number_in(die, DW_AT_data_bit_offset, 0) / 8 / unit * unit);
        return true;
    }
    return false;
}

const char *type_own_name(const struct type *type)
{
    Dwarf_Die die = type->die;
    const char *name = type->form != TYPE_UNKNOWN && die.addr != NULL ? dw.diename(&die) : NULL;
    return name != NULL ? name : type->name != NULL ? type->name : "";
}

/* Each source file has its own description of a type. */
bool type_is_same(const struct type *one, const struct type *other)
{
    if (one->form == TYPE_UNKNOWN || one->form != other->form || one->size != other->size)
        return false;
    return one->die.addr == other->die.addr ||
           (type_own_name(one)[0] != '\0' && strcmp(type_own_name(one), type_own_name(other)) == 0);
}

struct type type_argument(const struct type *type, const char *name)
{
    Dwarf_Die parent = type->die, each;
    if (type->form != TYPE_STRUCT)
        return (struct type){0};
    FOR_EACH_CHILD (each, &parent)
        if (dw.tag(&each) == DW_TAG_template_type_parameter && dw.diename(&each) != NULL &&
            strcmp(dw.diename(&each), name) == 0)
            return type_of(&each);
    return (struct type){0};
}

static struct type search_node(const struct type *link, size_t offset, size_t least, size_t most)
{
    Dwarf_Die die = link->die, unit, each;
    struct type found = {0};
    if (link->form != TYPE_STRUCT || dw.diecu(&die, &unit, NULL, NULL) == NULL)
        return found;
    FOR_EACH_CHILD (each, &unit) {
        struct type node =
            dw.tag(&each) == DW_TAG_structure_type ? type_at(each) : (struct type){0};
        for (struct member member = {0};
             node.size >= least && node.size <= most && type_next_member(&node, &member);) {
            if (member.offset != offset || !type_is_same(&member.type, link))
                continue;
            if (found.form != TYPE_UNKNOWN)
                return (struct type){0};
            found = node;
        }
    }
    return found;
}

/* The search reads all of a source file's types, and the same few are asked for again and again. */
struct type type_find_node(const struct type *link, size_t offset, size_t least, size_t most)
{
    static struct answer {
        uint64_t question;
        struct type node;
    } answers[ANSWERS_KEPT];
    uint64_t question = digest_word(digest_word((uintptr_t)link->die.addr, offset), most);
    struct answer *answer = &answers[question % ANSWERS_KEPT];
    if (answer->question != question)
        *answer = (struct answer){question, search_node(link, offset, least, most)};
    return answer->node;
}

const char *type_name_of_value(const struct type *type, int64_t value)
{
    Dwarf_Die parent = type->die, each;
    if (type->form != TYPE_ENUM)
        return NULL;
    FOR_EACH_CHILD (each, &parent)
        if (number_in(&each, DW_AT_const_value, ~(Dwarf_Word)value) == (Dwarf_Word)value)
            return dw.diename(&each);
    return NULL;
}

/* ---- Code ---- */

struct scopes {
    Dwarf_Addr address;
    Dwarf_Die unit;
    Dwarf_Die functions[DEEPEST_INLINING]; /* the outermost first */
    unsigned count;
};

// NOLINTNEXTLINE(misc-no-recursion): as deep as the model's scopes
static void find_functions(Dwarf_Die *parent, struct scopes *scopes)
{
    Dwarf_Die each;
    unsigned count = scopes->count;
    FOR_EACH_CHILD (each, parent) {
        int tag = dw.tag(&each);
        if (scopes->count != count || count == DEEPEST_INLINING)
            return;
        if (tag != DW_TAG_namespace && dw.haspc(&each, scopes->address) <= 0)
            continue;
        if (tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine)
            scopes->functions[scopes->count++] = each;
        find_functions(&each, scopes);
    }
}

static bool find_scopes(const void *code, struct scopes *scopes)
{
    const struct module *module = module_holding(code);
    if (module == NULL)
        return false;
    *scopes = (struct scopes){.address = (uintptr_t)code - (uintptr_t)module->base};
    for (Dwarf_CU *unit = NULL; scopes->count == 0 && dw.get_units(module->dwarf, unit, &unit, NULL,
                                                                   NULL, &scopes->unit, NULL) == 0;)
        if (dw.haspc(&scopes->unit, scopes->address) > 0)
            find_functions(&scopes->unit, scopes);
    return scopes->count > 0;
}

bool debug_info_covers(const void *code)
{
    struct scopes scopes;
    return find_scopes(code, &scopes);
}

struct type debug_info_parameter(const void *function, unsigned index,
                                 bool (*accepts)(const struct type *type, const void *argument),
                                 const void *argument)
{
    struct scopes scopes;
    if (!find_scopes(function, &scopes))
        return (struct type){0};
    Dwarf_Die die = scopes.functions[0], each;
    (void)follow(&scopes.functions[0], DW_AT_abstract_origin, &die);
    FOR_EACH_CHILD (each, &die) {
        bool is_parameter = dw.tag(&each) == DW_TAG_formal_parameter && index-- == 0;
        struct type pointer = type_of(&each);
        struct type target =
            pointer.form == TYPE_POINTER ? type_target(&pointer) : (struct type){0};
        if (target.form != TYPE_UNKNOWN &&
            (is_parameter || (dw.tag(&each) == DW_TAG_variable && accepts(&target, argument))))
            return target;
    }
    return (struct type){0};
}

unsigned debug_info_describe_call(const void *return_address, unsigned most, struct text *text)
{
    struct scopes scopes;
    Dwarf_Files *files = NULL;
    if (!find_scopes((const char *)return_address - 1, &scopes) ||
        dw.getsrcfiles(&scopes.unit, &files, NULL) != 0) {
        char call[SYMBOL_TEXT_BYTES];
        symbols_describe_call(return_address, call);
        text_add(text, "%s", call);
        return 1;
    }
    Dwarf_Line *place = dw.getsrc_die(&scopes.unit, scopes.address);
    const char *file = dw.linesrc(place, NULL, NULL);
    int line = 0;
    (void)dw.lineno(place, &line);
    unsigned added = 0;
    for (; added < MIN_OF(most, scopes.count); added++) {
        Dwarf_Die *function = &scopes.functions[scopes.count - 1 - added];
        const char *name = dw.diename(function);
        text_add(text, "%s%s (%s:%d)", added > 0 ? ", from " : "",
                 name != NULL ? name : "a function", file != NULL ? symbols_file_name(file) : "?",
                 line);
        file = dw.filesrc(files, number_in(function, DW_AT_call_file, 0), NULL, NULL);
        line = (int)number_in(function, DW_AT_call_line, 0);
    }
    return added;
}

/* ---- Variables ---- */

static bool find_address(Dwarf_Die *variable, Dwarf_Addr *address)
{
    Dwarf_Attribute location, indexed;
    Dwarf_Op *steps;
    size_t count;
    if (dw.attr(variable, DW_AT_location, &location) == NULL ||
        dw.getlocation(&location, &steps, &count) != 0 || count != 1)
        return false;
    *address = steps->number;
    return steps->atom == DW_OP_addr ||
           (steps->atom == DW_OP_addrx && dw.getlocation_attr(&location, steps, &indexed) == 0 &&
            dw.formaddr(&indexed, address) == 0);
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the model's scopes
static void list_variables(struct module *module, Dwarf_Die *parent)
{
    Dwarf_Die each;
    Dwarf_Addr address;
    FOR_EACH_CHILD (each, parent) {
        int tag = dw.tag(&each);
        if (tag == DW_TAG_namespace || tag == DW_TAG_subprogram || tag == DW_TAG_lexical_block)
            list_variables(module, &each);
        if (tag != DW_TAG_variable || !find_address(&each, &address))
            continue;
        module->variables = or_out_of_memory(
            reallocarray(module->variables, module->variable_count + 1, sizeof *module->variables),
            "debug information");
        module->variables[module->variable_count++] = (struct variable){address, each};
    }
}

struct type debug_info_variable(const void *start)
{
    struct module *module = module_holding(start);
    if (module == NULL)
        return (struct type){0};
    Dwarf_Die die;
    for (Dwarf_CU *unit = NULL;
         !module->has_listed_variables &&
         dw.get_units(module->dwarf, unit, &unit, NULL, NULL, &die, NULL) == 0;)
        list_variables(module, &die);
    module->has_listed_variables = true;
    for (size_t index = 0; index < module->variable_count; index++)
        if (module->variables[index].address == (uintptr_t)start - (uintptr_t)module->base)
            return type_of(&module->variables[index].die);
    return (struct type){0};
}
