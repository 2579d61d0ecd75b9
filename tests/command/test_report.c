/* pagewarp report, on the files of real runs, of the first release, and on damaged ones. */
#include "tests/command/command.h"

#define EDITED(edit) "sed '" edit "' \"$FIXTURE\" >stats.json; pagewarp report stats.json"
#define PYTHON "PYTHONPATH='" SOURCE_DIR "/scripts' python3 -B -c "

Test(report, opens_format_version_1)
{
    struct run run = run_script(0, "pagewarp report \"$FIXTURE\" -o page.html; cat page.html");
    static const char *const parts[] = {"<h2>Committed events",  "<h2>Global virtual time",
                                        "coasting forward",      "<h2>Checkpoint sizes",
                                        "<h2>Pages of object 0", "left open"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        assert_out_contains(&run, parts[i]);
    cr_assert(!strstr(run.out, "<script") && !strstr(run.out, " src=") &&
              !strstr(run.out, "<link"));
}

Test(report, opens_sequential_empty_and_paged_runs)
{
    assert_prints("export PAGEWARP_STATS=stats.json\n"
                  "maps() { pagewarp report stats.json; grep -c 'Pages of' stats.html || :; }\n"
                  "\"$RELAY\" -p 2 >out; maps\n"
                  "PAGEWARP_END_TIME=0 pagewarp run -- \"$RELAY\" -p 2 >out; maps >out\n"
                  "PAGEWARP_MODE=page pagewarp run -- \"$RELAY\" -p 2 >out; maps",
                  "0\n2\n");
}

Test(report, opens_a_file_that_an_editor_saved_again)
{
    assert_prints("pagewarp report \"$FIXTURE\" -o expected.html\n"
                  "sed 's/$/\\r/' \"$FIXTURE\" | iconv -t UTF-16 >stats.json\n"
                  "pagewarp report stats.json; cmp stats.html expected.html && echo same",
                  "same\n");
}

Test(report, keeps_names_as_text)
{
    struct run run = run_script(
        0, "name=$(printf './<b>\"`echo`&\\377'); ln -s \"$RELAY\" \"$name\"\n"
           "PAGEWARP_STATS=stats.json \"$name\" -p 2 >out; pagewarp report stats.json\n"
           "pagewarp compare --runs 1 --vary MODE=full --html b.html --json b.json \"$name\" -p 2 "
           ">out\npython3 -m json.tool b.json >out; grep -h 'class=\"command' stats.html b.html");
    assert_out_contains(&run, "&lt;b&gt;&quot;`echo`&amp;");
    cr_assert_null(strstr(run.out, "<b>"));
}

Test(report, keeps_labels_as_text_in_gnuplot)
{
    assert_prints(PYTHON "'from pagewarp.gnuplot import *; import sys, xml.etree.ElementTree as x; "
                         "label = sys.argv[1]; svg = bar_chart([Bar(label, 1, label)]); "
                         "print(list(x.fromstring(svg).itertext()).count(label))' "
                         "\"a_1 \\`echo b\\` @c 5%s <é> '\\\"; \\\\n\"",
                  "2\n");
}

Test(report, keeps_one_hot_page_of_a_large_object_visible)
{
    assert_prints(PYTHON "'from pagewarp.page_map import *; picture = Picture([Snapshot(2, ["
                         "PageRun(0, 999, 1, False, 0), PageRun(999, 1, 1, True, .5), "
                         "PageRun(1000, 3096, 8, False, 0)])]); "
                         "print(*picture.boxes(write_percent), *picture.boxes(any_open))'",
                  "(0.0, 2, 0, 992, 0) (0.0, 2, 992, 1024, 50) (0.0, 2, 1024, 4096, 0) "
                  "(0.0, 2, 992, 1024, 1)\n");
}

Test(report, outlines_groups_and_not_the_runs_inside_them)
{
    assert_prints(PYTHON "'from pagewarp.page_map import *; picture = Picture([Snapshot(2, ["
                         "PageRun(0, 5, 8, False, 0), PageRun(5, 11, 8, False, 1)])]); "
                         "print(*(page for _, _, page in picture.group_edges()))'",
                  "0 8\n");
}

Test(report, says_what_is_wrong_with_a_file)
{
    assert_says(1, "pagewarp report absent.json", "absent.json: No such file");
    assert_says(1, EDITED("d"), "stats.json is empty");
    assert_says(1, EDITED("9,$d"), "stats.json is not JSON");
    assert_says(1, EDITED("/format_version/d"), "holds no statistics");
    assert_says(1, EDITED("/format_version/s/1/2/"), "has format version 2");
    assert_says(1, EDITED("/format_version/s/1/\"1\"/"),
                "damaged: 'format_version' is \"1\", not a");
    assert_says(1, EDITED("/format_version/s/1/0/"), "damaged: 'format_version' is 0");
    assert_says(1, EDITED("/\"threads\"/d"), "'threads' is missing");
    assert_says(1, EDITED("s/\"gvt\": [^,]*/\"gvt\": \"soon\"/"), "'gvt' is 'soon'");
    assert_says(1, EDITED("") " -o stats.json", "would overwrite");
    assert_says(1, EDITED("") " -o /dev/full", "/dev/full: No space left");
    assert_says(1,
                "ln -s \"$(which pagewarp)\" .\n"
                "ln -s \"$(python3 -c 'import sys; print(sys.executable)')\" python3\n"
                "PATH=$PWD pagewarp report \"$FIXTURE\" -o page.html",
                "charts need gnuplot");
}
