/* Ways of sharing inside other people's libraries. */
#include "ways.h"

#include <glib.h>
#include <sqlite3.h>

/* In units.f90. */
void open_unit(void);
void write_to_unit(int64_t value);
int64_t sum_of_unit(void);
int64_t count_in_module(void);

/* ---- GLib ---- */

static void create_own_table(struct state *state)
{
    state->kept = g_hash_table_new(NULL, NULL);
}

static void use_own_table(struct state *state)
{
    if (g_hash_table_size(state->kept) > 5) {
        g_hash_table_destroy(state->kept);
        create_own_table(state);
    }
    g_hash_table_add(state->kept, GUINT_TO_POINTER(1 + pick(20)));
    mix(state, g_hash_table_size(state->kept));
}

static void use_own_list(struct state *state)
{
    GList *list = g_list_prepend(state->kept, GUINT_TO_POINTER(pick(100)));
    mix(state, GPOINTER_TO_UINT(g_list_last(list)->data));
    state->kept = g_list_length(list) > 4 ? g_list_delete_link(list, g_list_last(list)) : list;
}

static void use_quarks(struct state *state)
{
    char name[32];
    (void)snprintf(name, sizeof name, "name %" PRIu64, state->digest % 40);
    mix(state, g_quark_from_string(name));
}

/* ---- SQLite ---- */

static sqlite3 *connection;

static void open_database(struct state *state)
{
    if (state->me == 0 && (sqlite3_open(":memory:", &connection) != SQLITE_OK ||
                           sqlite3_exec(connection, "create table visits(object, value)", NULL,
                                        NULL, NULL) != SQLITE_OK))
        abort();
}

static int mix_row(void *state, int columns, char **values, char **names)
{
    (void)columns, (void)names;
    mix(state, strtoull(values[0], NULL, 10));
    return 0;
}

static void use_database(struct state *state)
{
    char statements[200];
    (void)snprintf(statements, sizeof statements,
                   "insert into visits values(%u, %" PRIu64 "); select sum(value) from visits",
                   state->me, state->digest % 1000);
    if (sqlite3_exec(connection, statements, mix_row, state, NULL) != SQLITE_OK)
        abort();
}

/* ---- Fortran ---- */

static void open_for_all(struct state *state)
{
    if (state->me == 0)
        open_unit();
}

static void use_unit(struct state *state)
{
    write_to_unit((int64_t)(state->digest % 1000));
}

static void print_unit(void)
{
    printf("the unit comes to %" PRId64 "\n", sum_of_unit());
}

static void use_module(struct state *state)
{
    mix(state, (uint64_t)count_in_module());
}

const struct way ways[] = {
    {.name = "glib_table", .share = use_own_table, .init = create_own_table},
    {.name = "glib_list", .share = use_own_list},
    {.name = "glib_quarks", .share = use_quarks},
    {.name = "sqlite", .share = use_database, .init = open_database},
    {.name = "fortran_unit", .share = use_unit, .init = open_for_all, .at_exit = print_unit},
    {.name = "fortran_module", .share = use_module},
    {0},
};
