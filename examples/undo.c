/* Undo for a list that lives in plain malloc memory, with no simulator.
 *     cc undo.c $(pkg-config --cflags --libs pagewarp) -o undo */
#include <pagewarp.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct word {
    struct word *next;
    char *text;
};

static void *need(void *result)
{
    if (result == NULL) {
        fprintf(stderr, "undo: failed: %s\n", pagewarp_error());
        exit(1);
    }
    return result;
}

static void push(struct word **list, const char *text)
{
    struct word *word = need(malloc(sizeof *word));
    *word = (struct word){*list, need(strdup(text))};
    *list = word;
}

static void pop(struct word **list)
{
    struct word *word = *list;
    *list = word->next;
    free(word->text);
    free(word);
}

static void show(const char *when, const struct word *word)
{
    printf("%s:", when);
    for (; word != NULL; word = word->next)
        printf(" %s", word->text);
    printf("\n");
}

int main(void)
{
    pagewarp_object *document = need(pagewarp_create());

    pagewarp_enter(document);
    /* The head lies in the object too, since variables on the stack are not saved. */
    struct word **list = pagewarp_root(need(calloc(1, sizeof(struct word *))));
    push(list, "world");
    push(list, "hello");
    pagewarp_leave();
    pagewarp_checkpoint *before = need(pagewarp_save(document));
    show("saved", *list);

    pagewarp_enter(document);
    pop(list);
    push(list, "cruel");
    push(list, "goodbye");
    pagewarp_leave();
    show("edited", *list);

    pagewarp_restore(document, before);
    show("undone", *list); // NOLINT(clang-analyzer-unix.Malloc): destroying frees the list

    pagewarp_destroy(document);
    return 0;
}
