#!/bin/sh
# Builds and tests in another release of Debian: `on_debian.sh FOLDER RELEASE [COMPILER [SUITE...]]`.
# The release is unpacked into the folder, once. It needs root, and debootstrap.
set -eu

[ $# -ge 2 ] || { echo "usage: $0 FOLDER RELEASE [COMPILER [SUITE...]]" >&2; exit 2; }
if [ "$(id -u)" -ne 0 ] || ! command -v debootstrap >/dev/null; then
    echo "$0 needs root and the package debootstrap" >&2
    exit 1
fi
root=$(realpath -m "$1") release=$2 cc=${3:-gcc}
cxx=g++${cc#gcc}
shift $(($# > 2 ? 3 : 2))
source=$(realpath "$(dirname "$0")/../..")

packages=gcc,g++,$cc,$cxx,make,libc6-dev,libsigsegv-dev,libjemalloc-dev,libelf-dev,libcriterion-dev,python3
[ -x "$root/usr/bin/$cxx" ] || debootstrap --variant=minbase --include="$packages" "$release" "$root"

# The sources are read-only there, and the mounts end with the namespace.
mkdir -p "$root/source"
# shellcheck disable=SC2016 # The inner shell expands them.
exec unshare --mount sh -ec '
    root=$1 source=$2; shift 2
    mount -t proc proc "$root/proc"
    mount --rbind /dev "$root/dev"
    mount --bind -o ro "$source" "$root/source"
    exec chroot "$root" env -i PATH=/usr/bin:/bin make -s -j "$(nproc)" -C /source "$@"
' sh "$root" "$source" "BUILD=/build/$cc" "CC=$cc" "CXX=$cxx" check ${1:+"SUITES=$*"}
