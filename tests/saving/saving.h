/* The shell's words for the tests of saved runs. All work in a scratch folder, on $MODEL, which is
 * tests/models/saved unless a test sets it. Leading NAME=value words are for that run alone.
 *
 *     plain         runs it without the preload
 *     parallel      runs it on 2 threads, with rollbacks
 *     saved WORDS   runs those with PAGEWARP_SAVE=image, and expects status 75
 *     status WORDS  prints their status, and keeps their messages in the file err
 *     expect        keeps the output and the files of a plain run in the folder expected
 *     same          compares the file out and the model's files with those
 *     stat_of KEY   prints a number from the file stats */
#pragma once

#include "tests/command/command.h"

#define SAVING                                                                                     \
    "export CASE=heap PAGEWARP_END_TIME=60; MODELS='" BUILD_DIR "/tests/models'\n"                 \
    "MODEL=\"$MODELS/saved\"; mkdir work; cd work\n"                                               \
    "plain() { \"$MODEL\" -p 8 \"$@\"; }\n"                                                        \
    "parallel() { LD_PRELOAD=\"$LIBPAGEWARP\" PAGEWARP_SHUFFLE=0.1 \"$MODEL\" -p 8 -c 2 \"$@\"; "  \
    "}\n"                                                                                          \
    "resume() { pagewarp-resume image \"$@\"; }\n"                                                 \
    "saved() { got=0; PAGEWARP_SAVE=image \"$@\" || got=$?; test $got = 75; }\n"                   \
    "status() { got=0; \"$@\" >>out 2>err || got=$?; echo $got; }\n"                               \
    "expect() { rm -rf ../expected; seq 1000 >input; cp -r . ../expected\n"                        \
    "    (cd ../expected; plain \"$@\" >out; test -s out); }\n"                                    \
    "same() { diff -r -x image -x err -x stats ../expected . >&2 && echo same; }\n"                \
    "stat_of() { python3 -c \"import json; print(json.load(open('stats'))['$1'])\"; }\n"
