/* The pages name only what exists. */
#include "tests/support/expect.h"

Test(docs, the_files_that_a_maintainer_is_sent_to_exist)
{
    expect_output(run_shell("cd '" SOURCE_DIR "'\n"
                            "names=$(grep -ohE '`[a-z_/.]+(\\.[ch]|\\.py|/)`' docs/architecture.md "
                            "docs/extending.md | tr -d '`'); test -n \"$names\" || exit 1\n"
                            "for name in $names; do test -e $name || test -e include/$name ||\n"
                            "    test -e sim/engine/$name || test -e sim/engine/warp/$name || "
                            "echo $name; done"),
                  "");
}

Test(docs, links_lead_somewhere)
{
    expect_output(
        run_shell("cd '" SOURCE_DIR "'; test -d docs || exit 1\n"
                  "for page in README.md docs/*.md; do\n"
                  "  for link in $(grep -oE '\\]\\([^):]+\\)' $page | tr -d ']()'); do\n"
                  "    file=${link%%%%#*}; file=$(dirname $page)/${file:-${page##*/}}\n"
                  "    case $link in\n"
                  "    *#*) grep '^#' $file | tr -cd 'A-Za-z0-9 _\\n-' | tr 'A-Z ' a-z- |\n"
                  "         grep -qx -- \"-${link#*#}\";;\n"
                  "    *) test -e $file;;\n"
                  "    esac || echo $page: $link\n"
                  "  done\n"
                  "done"),
        "");
}
