#!/bin/sh
# Prints the symbols that the files need and that glibc 2.28 lacks: `newer_symbols.sh FILE...`.
# glibc keeps every version of a symbol, so the oldest one on this machine dates it.
set -eu

# Newer headers turn old calls into these; older headers do not.
renamed='^(__isoc23_.*|[fl]?stat(at)?(64)?|mknod(at)?)$'

{
    for library in libc.so.6 libm.so.6; do
        objdump -T "$(cc -print-file-name=$library)" | grep -v '\*UND\*' | tr -d '()' |
            awk '$(NF > 1 ? NF - 1 : 1) ~ /^GLIBC_2\./ { print "has", $NF, $(NF - 1) }'
    done
    # A weak reference has its fallback.
    nm -u "$@" | awk '$1 == "U" { sub(/@.*/, "", $2); print "needs", $2 }'
} | awk -v renamed="$renamed" '
    $1 == "has" {
        split($3, parts, ".")
        if (!($2 in oldest) || parts[2] + 0 < oldest[$2])
            oldest[$2] = parts[2] + 0
    }
    $1 == "needs" && oldest[$2] > 28 && $2 !~ renamed { print $2, "2." oldest[$2] }
' | sort -u
