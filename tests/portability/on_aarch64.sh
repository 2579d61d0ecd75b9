#!/bin/sh
# Cross-builds for aarch64 and runs suites under qemu-user: `on_aarch64.sh FOLDER SUITE...`.
# It needs the Debian packages g++-aarch64-linux-gnu and qemu-user.
#
# The suites themselves are native. In their build folder, each model is a script that starts qemu.
set -eu

[ $# -ge 2 ] || { echo "usage: $0 FOLDER SUITE..." >&2; exit 2; }
for tool in aarch64-linux-gnu-g++ qemu-aarch64; do
    command -v $tool >/dev/null ||
        { echo "$0 needs the packages g++-aarch64-linux-gnu and qemu-user" >&2; exit 1; }
done
folder=$(realpath -m "$1")
shift
cd "$(dirname "$0")/../.."
headers=$folder/packages/usr/include
libraries=$folder/packages/usr/lib/aarch64-linux-gnu

# With lists of its own, so that the machine's apt learns of no new architecture.
unpack_packages() (
    mkdir -p "$folder/packages/lists/partial"
    cd "$folder/packages"
    set -- -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State::status=/dev/null \
        -o Dir::State::lists="$PWD/lists" -o Dir::Cache="$PWD"
    apt-get "$@" update || echo "The update failed; trying the package lists at hand." >&2
    apt-get "$@" download libsigsegv2 libsigsegv-dev libjemalloc2 libjemalloc-dev \
        libelf1 libelf-dev zlib1g libhwloc15 libhwloc-dev libudev1 libzstd1 libzstd-dev
    for package in ./*.deb; do dpkg-deb -x "$package" .; done
    [ ! -d lib ] || cp -a lib usr
)
[ -d "$libraries" ] || unpack_packages

models=$(find tests/models -name '*.c' -o -name '*.cpp' | sed "s|^|$folder/target/|; s/\.[cp]*$//")
# shellcheck disable=SC2086 # One word for each model.
make -s BUILD="$folder/target" CC=aarch64-linux-gnu-gcc CXX=aarch64-linux-gnu-g++ \
    AR=aarch64-linux-gnu-ar CPPFLAGS="-isystem $headers -isystem $headers/aarch64-linux-gnu" \
    LDFLAGS="-L$libraries -Wl,-rpath,$libraries" all $models

mkdir -p "$folder/host/lib" "$folder/host/models" "$folder/host/tests/models"
cc -shared -xc /dev/null -o "$folder/host/lib/libpagewarp.so"
for model in "$folder"/target/models/* $models; do
    wrapper=$folder/host/${model#"$folder/target/"}
    cat >"$wrapper" <<END
#!/bin/sh
# qemu keeps a record of each page that is reserved, so the areas must stay small.
ulimit -v 8000000
# Another memset, which qemu can resume after a fault; see tracker/resuming.c.
export GLIBC_TUNABLES=\${TUNABLES-glibc.cpu.name=kunpeng920}
preload=\${LD_PRELOAD:+$folder/target/lib/libpagewarp.so}
exec qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$libraries -E LD_PRELOAD="\$preload" \\
    $model "\$@"
END
    chmod +x "$wrapper"
done

echo "== without that memset, a run is either right or refused"
churn() { TUNABLES='' PAGEWARP_MODE=page "$folder/host/tests/models/churn" -p 6 events=50 -c 1; }
churn >"$folder/expected" 2>/dev/null
if (export LD_PRELOAD="$folder/host/lib/libpagewarp.so"; churn) >"$folder/actual" 2>"$folder/error"; then
    cmp "$folder/expected" "$folder/actual"
else
    grep 'cannot resume memset' "$folder/error"
fi

# Division does not trap on aarch64, and a native shell cannot take the emulated preload.
native='*/division|*/float_trap|input_output/children'
# Store hooks need x86-64. The bound on a checkpoint is that of its smaller stack frames.
native="$native|*/*store_hooks|*/*backtrail|*/*not_announced|*/an_overflow_in_an_event*|*/*16_kibibytes"
status=0
for suite; do
    make -s BUILD="$folder/host" "$folder/host/tests/$suite"
    echo "== $suite"
    # shellcheck disable=SC2086 # A list of flags.
    "$folder/host/tests/$suite" --filter "!($native)" ${CRITERION_FLAGS:-} || status=1
done
exit $status
