# shellcheck shell=bash
# debian.sh CHECKOUT EMPTY_FOLDER MIRROR. Run it in a mount namespace of its own.
set -euo pipefail
checkout=$1 new=$2 mirror=$3

mmdebstrap --quiet --variant=apt --include=make trixie "$new" "$mirror" >&2
mkdir -p "$new/sjfcfs" "$new/root/.cargo/registry"
tar -C "$checkout" --exclude=./target --exclude=./.git --exclude=node_modules --exclude=./fs.img -c . | tar -C "$new/sjfcfs" -x
for folder in /proc /dev; do mount --rbind $folder "$new$folder"; done
# The crates have been downloaded already.
mount --bind "${CARGO_HOME:-$HOME/.cargo}/registry" "$new/root/.cargo/registry"
for file in /etc/hosts /etc/resolv.conf; do cp $file "$new$file"; done

# shellcheck disable=SC2016 # The shell in there expands it.
chroot "$new" env -i PATH=/usr/sbin:/usr/bin HOME=/root CARGO_NET_OFFLINE=true bash -euc '
    cd /sjfcfs
    cat /etc/os-release
    make sim
    target/sim/release/sjfcfs sim workloads/textbook.csv --textbook
    echo estimate | make qemu UPROGS=xv6-user/examples/estimate.c
    # The second time, it must find all that it installed the first.
    scripts/need scx linux
    test -z "$(scripts/need xv6 c scx linux 2>&1)"'
