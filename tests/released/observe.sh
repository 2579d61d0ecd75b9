#!/bin/sh
# Prints one thing that a release promises to keep: `observe.sh WHAT SOURCE BUILD [PRELOAD]`.
# With `record`, writes them all into the current folder, which is how a release's folder is made.
set -eu

what=$1 source=$(realpath "$2") build=$(realpath "$3") preload=${4:-}
here=$(dirname "$(realpath "$0")")
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
export LC_ALL=C

compile() { cc -I"$source/include" -I"$source/include/pagewarp/use" "$@"; }

# Kind and name, and the size of a variable, of which a program holds a copy.
defined_in() {
    readelf -W --dyn-syms "$1" | awk '$5 != "LOCAL" && $7 != "UND" && $4 ~ /FUNC|OBJECT|TLS/ {
        sub(/@.*/, "", $8); print $8, ($4 ~ /FUNC/ ? "function" : $3 " bytes") }' | sort -u
}

# What replaces a part of the C or C++ library may come and go, since a program finds it anyway.
exports() {
    for library in libpagewarp.so.0 libpagewarp-sim.so.0; do
        defined_in "$build/lib/$library" | sed "s/^/$library /"
    done | awk '$1 ~ /sim/ || $2 ~ /^pagewarp_/'
}

prototypes() {
    printf '#include <%s.h>\n' pagewarp ROOT-Sim pagewarp-process |
        gcc -I"$source/include" -I"$source/include/pagewarp/use" -xc -fsyntax-only \
            -aux-info "$scratch/declared" -
    grep -F "$source/include" "$scratch/declared" | sed -n 's|^/\*.*\*/ extern ||p' | sort -u
}

layouts() { compile "$here/programs/layouts.c" -o "$scratch/layouts" && "$scratch/layouts"; }

settings() { "$build/models/phold" --help | grep -oE '^  PAGEWARP_[A-Z_]+=.*' | cut -c 3-; }

flags() {
    { "$build/models/pcs" --usage && "$build/bin/pagewarp" compare --help &&
        "$build/bin/pagewarp" report --help; } | grep -oE -- '--[a-z][a-z_-]+' | sort -u
}

answer() { seed=$1 && shift && PAGEWARP_SEED=$seed PAGEWARP_LOG=quiet LD_PRELOAD=$preload "$@"; }

answers() {
    compile "$here/programs/model.c" -L"$build/lib" -Wl,-rpath,"$build/lib" -lpagewarp-sim -lm \
        -o "$scratch/model"
    answer 1 "$scratch/model" -p 9 -c 2
    answer 18446744073709551615 "$scratch/model" -p 4 -c 2
    answer 7 "$build/models/pcs" -p 4 -c 2 --channels=50 --ta=2 --duration=40
    answer 7 "$build/models/phold" -p 8 -c 2 --duration=30
    answer 7 "$build/models/zones" -p 4 -c 2 --duration=20 --work=0 --state-size=64K
    answer 7 "$build/models/queueing" -p 4 -c 2 --duration=30
}

without_folders() { sed 's|"/[^"]*/|"|'; }

statistics() {
    cd "$build" && PAGEWARP_MODE=page PAGEWARP_SHUFFLE=0.1 PAGEWARP_STATS=$scratch/file \
        PAGEWARP_LOG=quiet bin/pagewarp run -- models/phold -p 2 -c 2 --duration=40 >/dev/null
    without_folders <"$scratch/file"
}

comparison() {
    cd "$build"
    bin/pagewarp compare --runs 1 --vary MODE=full --json "$scratch/file" -- \
        models/phold -p 2 -c 2 --duration=40 >/dev/null 2>"$scratch/log" ||
        { cat "$scratch/log" >&2 && exit 1; }
    without_folders <"$scratch/file"
}

record() {
    for each in exports prototypes layouts settings flags answers; do $each >$each.txt; done
    for each in statistics comparison; do ($each) >$each.json; done
}

"$what"
