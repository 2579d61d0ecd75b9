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

[ -x "$root/usr/bin/apt-get" ] || debootstrap --variant=minbase "$release" "$root"
packages=$(awk '$2 == "build" && !/gnuplot/ { print $1 }' "$source/scripts/packages.txt")
# shellcheck disable=SC2086 # One word for each package.
chroot "$root" apt-get install -qq --no-install-recommends g++ "$cc" "$cxx" libcriterion-dev $packages

# The sources are read-only there, and the mounts end with the namespace.
mkdir -p "$root/source"
# shellcheck disable=SC2016 # The inner shell expands them.
exec unshare --mount sh -ec '
    root=$1 source=$2; shift 2
    mount -t proc proc "$root/proc"
    mount --rbind /dev "$root/dev"
    mount --bind -o ro "$source" "$root/source"
    exec chroot "$root" env -i PATH=/usr/bin:/bin make -s -j "$(nproc)" -C /source "$@"
' sh "$root" "$source" "BUILD=/build/$cc" "CC=$cc" "CXX=$cxx" check-portable ${1:+"PORTABLE_SUITES=$*"}
