#!/bin/sh
# What `make run` shows: one PCS binary, run sequentially and then preloaded, gives one answer.
# Then the modes on large state. Arguments: the build folder, then any flags for PCS.
set -eu

scripts=$(cd "$(dirname "$0")" && pwd)
cd "$1"
shift
[ $# -gt 0 ] || set -- -p 64 --duration=250
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM

statistic() {
    sed -n "s/^ *\"$2\": *\([^,]*\),\$/\1/p" "$scratch/$1.json"
}

# Arguments: a name for the run, then its command.
show_and_run() {
    name=$1
    shift
    printf '\n$ %s\n' "$*"
    PAGEWARP_STATS="$scratch/$name.json" env "$@" >"$scratch/$name.out"
    cat "$scratch/$name.out"
    [ "$(statistic "$name" ended_by)" != '"signal"' ] || exit 130
}

echo "PCS, a model of a wireless network, in $PWD:"
show_and_run sequential models/pcs "$@"
show_and_run parallel LD_PRELOAD=lib/libpagewarp.so models/pcs "$@"
echo

if [ "$(statistic parallel engine)" != '"speculative"' ]; then
    echo "The preload did not take effect." >&2
    exit 1
fi
if ! diff "$scratch/sequential.out" "$scratch/parallel.out" >&2; then
    echo "The results DIFFER, which is a bug in Pagewarp." >&2
    exit 1
fi
echo "The results agree, byte for byte."
LC_ALL=C awk -v sequential="$(statistic sequential events_per_second)" \
    -v parallel="$(statistic parallel events_per_second)" \
    -v threads="$(statistic parallel threads)" 'BEGIN {
        printf "  sequential: %9.0f events/s\n", sequential
        printf "  parallel:   %9.0f events/s on %d thread%s, %.2f times as fast\n",
            parallel, threads, threads == 1 ? "" : "s", sequential ? parallel / sequential : 1
    }'

echo
"$scripts/demo_pages.py"
