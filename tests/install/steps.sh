#!/bin/sh
# The steps that the installation tests share. They source this file with $SOURCE set, from the
# build folder, and go on in $SCRATCH.
set -eu
unset MAKEFLAGS MAKELEVEL MFLAGS DESTDIR LD_LIBRARY_PATH GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
built=$PWD
prefix=$SCRATCH/prefix
cd "$SCRATCH"

# Runs make on the tree under test, which is already built.
make_built() {
    make -s -C "$SOURCE" BUILD="$built" "$@" >&2
}

unpack_tarball() {
    make_built dist TARBALL="$SCRATCH/release.tar.gz"
    tar -xzf release.tar.gz
    mv pagewarp-[0-9]* "$1"
}

# Builds without optimization, which is several times quicker.
install_and_remove_checkout() {
    make -s -j2 -C checkout install PREFIX="$prefix" CFLAGS=-O0 "$@" >&2
    rm -rf checkout
}

as_ordinary_user() {
    if [ "$(id -u)" -eq 0 ]; then
        setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
    else
        "$@"
    fi
}

# Prints "same output" if ./relay runs in parallel, both ways, as it does sequentially.
run_model() {
    as_ordinary_user ./relay -p 8 >sequential.txt
    test -s sequential.txt
    as_ordinary_user env PAGEWARP_STATS=stats.json PAGEWARP_MODE=buddy \
        "$prefix/bin/pagewarp" run -- ./relay -p 8 -c 2 >parallel.txt
    grep -q '"engine": "speculative"' stats.json
    cmp sequential.txt parallel.txt
    as_ordinary_user "$prefix/bin/pagewarp" report stats.json
    grep -q '<svg' stats.html
    if [ "$(uname -m)" = x86_64 ]; then
        as_ordinary_user env PAGEWARP_SAVE=image PAGEWARP_SAVE_AT=3 \
            "$prefix/bin/pagewarp" run -- ./relay -p 8 -c 2 >resumed.txt || test $? -eq 75
        as_ordinary_user "$prefix/bin/pagewarp" resume image >>resumed.txt
        cmp sequential.txt resumed.txt
    fi
    echo "same output"
}

enter_users_folder() {
    chmod a+rx "$SCRATCH/.." "$SCRATCH"
    mkdir -m 777 user
    cd user
    export PKG_CONFIG_PATH="$prefix/lib/pkgconfig"
}

# Takes the compiler and the pkg-config name. eval undoes pkg-config's escaping of spaces.
build_model() {
    install -m 644 "$SOURCE/tests/models/relay.c" .
    eval "as_ordinary_user $1 -O2 relay.c $(pkg-config --cflags --libs "$2") -o relay"
}
