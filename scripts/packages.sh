# shellcheck shell=bash
# What the packages are called on each system, and installing them on Debian. Sourced by `need`.

# For each thing that a job can lack: Debian 12 | Ubuntu | Fedora | Arch | macOS.
# Outside Debian, Rust comes from rustup. A dash means that there is no package to name.
PACKAGES='
rust     | rustc-web cargo-web            | rustup | rustup | rustup | rustup
rust-src | rust-web-src                   | rustup | rustup | rustup | rustup
rust-bpf | libstd-rust-web-dev-bpf        | rustup | rustup | rustup | rustup
clippy   | rust-web-clippy                | rustup | rustup | rustup | rustup
rustfmt  | rustfmt-web                    | rustup | rustup | rustup | rustup
cc       | gcc libc6-dev                  | build-essential | gcc | base-devel | -
tls      | ca-certificates                | ca-certificates | - | - | -
lld      | lld-22                         | lld | lld | lld | lld
llvm     | clang-22 llvm-22               | clang llvm | clang llvm | clang llvm | -
riscv-cc | gcc-riscv64-unknown-elf        | gcc-riscv64-unknown-elf | gcc-riscv64-linux-gnu | riscv64-elf-gcc | riscv64-elf-gcc
riscv-vm | qemu-system-misc               | qemu-system-misc | qemu-system-riscv | qemu-system-riscv | qemu
x86-vm   | qemu-system-x86                | qemu-system-x86 | qemu-system-x86 | qemu-system-x86 | -
arm64-vm | qemu-system-arm                | qemu-system-arm | qemu-system-aarch64 | qemu-system-aarch64 | -
libelf   | libelf-dev                     | libelf-dev | elfutils-libelf-devel | libelf | -
zlib     | zlib1g-dev                     | zlib1g-dev | zlib-devel | zlib | -
pkgconf  | pkg-config                     | pkg-config | pkgconf-pkg-config | pkgconf | -
busybox  | busybox-static                 | busybox-static | busybox | busybox | -
pahole   | pahole                         | pahole | dwarves | pahole | -
xz       | xz-utils                       | xz-utils | xz | xz | -
rt-tests | rt-tests                       | rt-tests | realtime-tests | rt-tests | -
redis    | redis-tools                    | redis-tools | valkey-compat-redis | valkey | -
perf     | linux-perf                     | linux-tools-generic | perf | perf | -
plugins  | libtraceevent1-plugin          | libtraceevent1-plugin | libtraceevent | libtraceevent | -
chromium | chromium fonts-dejavu-core     | chromium-browser | chromium | chromium | -
firefox  | firefox-esr fonts-dejavu-core  | firefox | firefox | firefox | -
dpkg     | dpkg-dev                       | dpkg-dev | dpkg-dev | dpkg | -
npm      | npm                            | npm | npm | npm | node
shlint   | shellcheck                     | shellcheck | ShellCheck | shellcheck | shellcheck
'

# Prints debian-12, debian-13, ubuntu, fedora, arch, macos or other.
this_system() {
    [[ $(uname) == Darwin ]] && echo macos && return
    local ID='' ID_LIKE='' VERSION_ID='' file=${OS_RELEASE:-/etc/os-release}
    # shellcheck source=/dev/null
    [[ -r $file ]] && source "$file"
    case "$ID-$VERSION_ID $ID_LIKE" in
    "debian-12 "* | "debian-13 "*) echo "$ID-$VERSION_ID" ;;
    *ubuntu* | *debian*) echo ubuntu ;;
    *fedora*) echo fedora ;;
    *arch*) echo arch ;;
    *) echo other ;;
    esac
}

# packages_for SYSTEM THING...: a thing that is not in the table has its own name everywhere.
packages_for() {
    local system=$1 column thing
    case $system in debian-*) column=2 ;; ubuntu) column=3 ;; fedora) column=4 ;; arch) column=5 ;; *) column=6 ;; esac
    for thing in "${@:2}"; do
        [[ $system-$thing == debian-13-riscv-vm ]] && thing=qemu-system-riscv
        awk -F' *[|] *' -v thing="$thing" -v column=$column \
            '$1 == thing { thing = $column; exit } END { print thing }' <<<"$PACKAGES"
    done | tr ' ' '\n' | sed '/^-$/d' | sort -u
}

# advise SYSTEM THING...: the commands that a user is to run.
advise() {
    local packages others
    packages=$(packages_for "$@")
    others=$(sed '/^rustup$/d' <<<"$packages" | xargs)
    echo "These commands should do it, but have not been tested:"
    if [[ $1 == macos && " $* " == *" cc "* ]]; then echo "  xcode-select --install"; fi
    case ${others:+$1} in
    ubuntu) echo "  sudo apt-get install $others" ;;
    fedora) echo "  sudo dnf install $others" ;;
    arch) echo "  sudo pacman -S --needed $others" ;;
    macos) echo "  brew install $others" ;;
    other) echo "  (use your system's package manager)" ;;
    esac
    if grep -qx rustup <<<"$packages"; then
        command -v rustup >/dev/null || echo "  curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh"
        echo "  rustup toolchain install stable --component rust-src,clippy,rustfmt --target $RISCV"
        echo "  rustup default stable"
    fi
}

# Standard input may be meant for the guest.
apt_get() {
    local sudo=sudo
    ((EUID == 0)) && sudo=
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq --yes --no-remove --no-install-recommends "$@" </dev/null >&2
}

would_remove() { apt-get --simulate install --no-install-recommends "$@" 2>/dev/null | awk '$1 == "Remv" { print $2 }' | xargs; }

fits_in() { apt-get --simulate install --no-remove --no-install-recommends "$@" >/dev/null 2>&1; }

# A part of QEMU refuses to be installed beside another part of a different version. But
# an emulator runs from anywhere, once its libraries and firmware are there.
unpack_privately() {
    local scratch
    echo "$1 conflicts with an installed package, so it is unpacked into $UNPACKED" >&2
    mkdir -p "$UNPACKED"
    scratch=$(mktemp -d "$UNPACKED/download.XXXXXX")
    (cd "$scratch" && apt-get -qq -o APT::Sandbox::User=root download "$1" </dev/null >&2)
    apt_get satisfy "$(dpkg-deb --field "$scratch"/*.deb Depends | sed 's/, qemu-system-common[^,]*//')"
    dpkg-deb --extract "$scratch"/*.deb "$UNPACKED"
    rm -r "$scratch"
}

# install_on_debian PACKAGE...: it never removes one.
install_on_debian() {
    local package plain=() conflicts
    echo "Missing packages: $*" >&2
    if ((EUID != 0)) && ! command -v sudo >/dev/null; then
        echo "Install them as root, with apt-get install: there is no sudo here." >&2
        return 1
    fi
    # A broken third-party source must not stop us.
    apt_get update || true
    for package in "$@"; do
        if [[ $package == qemu-* ]] && ! fits_in "$package"; then
            unpack_privately "$package"
        else
            plain+=("$package")
        fi
    done
    ((${#plain[@]})) || return 0
    conflicts=$(would_remove "${plain[@]}")
    if [[ -n $conflicts ]]; then
        echo "They conflict with these, which are left alone: $conflicts" >&2
        echo "Remove those yourself or, if they are Rust's, get a newer Rust with rustup." >&2
        return 1
    fi
    apt_get install "${plain[@]}"
}
