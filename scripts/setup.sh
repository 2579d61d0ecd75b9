#!/bin/sh
# Installs the packages of packages.txt that are missing: `setup.sh build` or `setup.sh all`.
set -eu

case "${1:-}" in
build | all) group=$1 ;;
*) echo "usage: $0 build|all" >&2; exit 2 ;;
esac

wanted() {
    awk -v group="$group" '/^[a-z0-9]/ && (group == "all" || $2 == group) { print $1 }' \
        "$(dirname "$0")/packages.txt"
}

any_installed() {
    echo "$1" | tr '|' '\n' | xargs dpkg-query -W -f "\${db:Status-Status}\n" 2>/dev/null |
        grep -qx installed
}

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not a Debian system, so no package is checked or installed. If a step fails," \
        "install your system's equivalents of: $(wanted | cut -d '|' -f 1 | xargs)" >&2
    exit 0
fi

set --
for names in $(wanted); do
    any_installed "$names" || set -- "$@" "${names%%|*}"
done
[ $# -gt 0 ] || exit 0

if [ "$(id -u)" -eq 0 ]; then
    as_root='env'
elif command -v sudo >/dev/null; then
    as_root='sudo'
else
    echo "Packages are missing and there is no sudo. As root, run: apt-get install $*" >&2
    exit 1
fi

echo "Installing missing packages with apt-get: $*"
# One unreachable source fails the update, though the others may have all that is needed.
$as_root apt-get update -qq || echo "The update failed; trying the package lists at hand." >&2
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
