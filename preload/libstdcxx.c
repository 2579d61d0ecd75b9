/* libstdc++'s streams, under their mangled names. */
#include "preload/insertions.h"

#define LIBRARY LIBSTDCXX

/* ---- Which streams are shared ---- */

#define CONSTRUCT(name, is_narrow)                                                                 \
    INTERPOSE(void, name, (struct ios * ios, void *buffer))                                        \
    {                                                                                              \
        REAL(name)(ios, buffer);                                                                   \
        insertions_note_stream(ios, LIBSTDCXX, is_narrow);                                         \
    }
CONSTRUCT(_ZNSt9basic_iosIcSt11char_traitsIcEE4initEPSt15basic_streambufIcS1_E, true)
CONSTRUCT(_ZNSt9basic_iosIwSt11char_traitsIwEE4initEPSt15basic_streambufIwS1_E, false)

FORWARD(insertions_forget_stream((void *)first), _ZNSt8ios_baseD2Ev)

/* ---- Insertions ---- */

INSERT_VALUE(_ZNSo9_M_insertIbEERSoT_, bool)
INSERT_VALUE(_ZNSo9_M_insertIlEERSoT_, long)
INSERT_VALUE(_ZNSo9_M_insertImEERSoT_, unsigned long)
INSERT_VALUE(_ZNSo9_M_insertIxEERSoT_, long long)
INSERT_VALUE(_ZNSo9_M_insertIyEERSoT_, unsigned long long)
INSERT_VALUE(_ZNSo9_M_insertIdEERSoT_, double)
INSERT_VALUE(_ZNSo9_M_insertIeEERSoT_, long double)
INSERT_VALUE(_ZNSo9_M_insertIPKvEERSoT_, const void *)
INSERT_VALUE(_ZNSo3putEc, char)
INSERT_TEXT(_ZNSo5writeEPKcl)
INSERT_TEXT(_ZSt16__ostream_insertIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_PKS3_l)
INSERT_NOTHING(_ZNSo5flushEv)

/* ---- Everything else ---- */

/* Each other operation starts by constructing a sentry. */
IN_TURN_IF_SHARED(second, _ZNSo6sentryC1ERSo)
IN_TURN_IF_SHARED(second, _ZNSi6sentryC1ERSib)
IN_TURN_IF_SHARED(second, _ZNSt13basic_ostreamIwSt11char_traitsIwEE6sentryC1ERS2_)
IN_TURN_IF_SHARED(second, _ZNSt13basic_istreamIwSt11char_traitsIwEE6sentryC1ERS2_b)

/* basic_ios::imbue and copyfmt, sync_with_stdio, basic_filebuf::open */
OUTSIDE_IF(insertions_await_change_of((void *)first),
           _ZNSt9basic_iosIcSt11char_traitsIcEE5imbueERKSt6locale)
OUTSIDE_IF(insertions_await_change_of((void *)first),
           _ZNSt9basic_iosIcSt11char_traitsIcEE7copyfmtERKS2_)
OUTSIDE_IF(insertions_await_change_of(NULL), _ZNSt8ios_base15sync_with_stdioEb)
OUTSIDE_IF(insertions_await_opening((void *)first),
           _ZNSt13basic_filebufIcSt11char_traitsIcEE4openEPKcSt13_Ios_Openmode)
OUTSIDE_IF(insertions_await_opening((void *)first),
           _ZNSt13basic_filebufIwSt11char_traitsIwEE4openEPKcSt13_Ios_Openmode)

/* basic_filebuf::close, and the cache that a locale gets at its first use */
FORWARD(interpose_await_turn(), _ZNSt13basic_filebufIcSt11char_traitsIcEE5closeEv)
FORWARD(interpose_await_turn(), _ZNSt13basic_filebufIwSt11char_traitsIwEE5closeEv)
FORWARD(if (!interpose_is_own_memory((void *)first)) interpose_await_turn(),
        _ZNSt6locale5_Impl16_M_install_cacheEPKNS_5facetEm)
