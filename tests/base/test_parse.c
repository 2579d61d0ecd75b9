/* Values as people type them, and the cause given for each kind that is refused. */
#include "base/compiler.h"
#include "base/parse.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <string.h>

struct accepted {
    const char *text;
    uint64_t value;
};

struct refused {
    const char *text;
    const char *cause;
};

static void assert_cause(const struct refused *example, const char *cause)
{
    cr_assert(cause && strstr(cause, example->cause), "\"%s\" %s", example->text,
              cause ? cause : "was accepted");
}

Test(parse, counts)
{
    static const struct accepted examples[] = {{"0", 0},
                                               {"+7", 7},
                                               {"010", 10},
                                               {" 80\r", 80},
                                               {"\t80\r\n", 80},
                                               {"\uFEFF80\u00A0", 80},
                                               {"1e3", 1000},
                                               {"1.5E3", 1500},
                                               {"10.0", 10},
                                               {"0x10", 16},
                                               {"1.000e3", 1000},
                                               {"18446744073709551615", UINT64_MAX},
                                               {"9007199254740993", 9007199254740993U}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        uint64_t value = 99;
        cr_assert_null(parse_count(examples[i].text, &value), "%s", examples[i].text);
        cr_assert_eq(value, examples[i].value, "%s", examples[i].text);
    }
}

Test(parse, refused_counts)
{
    static const struct refused examples[] = {
        {"1,5", "comma"},         {"1,000", "comma"},
        {"1.000", "thousands"},   {"1 000", "separator"},
        {"1_000", "separator"},   {"1.000.000", "separator"},
        {"1.5", "whole"},         {"1e-3", "whole"},
        {"-1", "negative"},       {"18446744073709551616", "too large"},
        {"1e99999", "too large"}, {"", "not a number"},
        {"12x", "not a number"},  {"nan", "not a number"},
        {"1e", "not a number"},   {"10k", "not a number"}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        uint64_t value = 99;
        assert_cause(&examples[i], parse_count(examples[i].text, &value));
        cr_assert_eq(value, 99);
    }
}

Test(parse, sizes)
{
    static const struct accepted examples[] = {
        {"4096", 4096},       {"512 B", 512},        {"64M", 64 * MIB},    {"64MiB", 64 * MIB},
        {"64 mb", 64 * MIB},  {" 64m\r", 64 * MIB},  {"1.5G", 1536 * MIB}, {".5k", 512},
        {"1e3K", 1000 * KIB}, {"2 TiB", 2048 * GIB}, {"1e6", 1000000}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        size_t value = 0;
        cr_assert_null(parse_size(examples[i].text, &value), "%s", examples[i].text);
        cr_assert_eq(value, examples[i].value, "%s", examples[i].text);
    }
}

Test(parse, refused_sizes)
{
    static const struct refused examples[] = {
        {"1,5G", "comma"},   {"64X", "unit"},       {"64 M B", "unit"},       {"M", "not a number"},
        {"-1M", "negative"}, {"2e7T", "too large"}, {"512.000", "thousands"}, {"0.5", "whole"}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        size_t value;
        assert_cause(&examples[i], parse_size(examples[i].text, &value));
    }
}

Test(parse, reals_survive_being_shown)
{
    static const double examples[] = {0, 0.1, -2.5, 1.0 / 3, 0.1 + 0.2, 1e300, 5e-324};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        char text[PARSE_REAL_BYTES];
        double value;
        parse_format_real(examples[i], text);
        cr_assert_null(parse_real(text, &value));
        cr_assert_eq(value, examples[i], "%s", text);
    }
    char text[PARSE_REAL_BYTES];
    parse_format_real(0.1, text);
    cr_assert_str_eq(text, "0.1");
}

Test(parse, refused_reals_leave_errno_alone)
{
    static const struct refused examples[] = {{"0,5", "comma"},
                                              {"1e400", "too large"},
                                              {"inf", "not a number"},
                                              {"NaN", "not a number"},
                                              {"10%", "not a number"}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        double value;
        errno = EDOM;
        const char *cause = parse_real(examples[i].text, &value);
        int error = errno;
        assert_cause(&examples[i], cause);
        cr_assert_eq(error, EDOM);
    }
}

Test(parse, switches)
{
    static const struct accepted examples[] = {{"on", 1},  {"YES", 1}, {" True\r", 1}, {"1", 1},
                                               {"Off", 0}, {"no", 0},  {"FALSE", 0},   {"0", 0}};
    bool value;
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        value = !examples[i].value;
        cr_assert_null(parse_boolean(examples[i].text, &value));
        cr_assert_eq(value, examples[i].value, "%s", examples[i].text);
    }
    cr_assert_not_null(parse_boolean("2", &value));
    cr_assert_not_null(parse_boolean("only", &value));
}
