# shellcheck shell=bash
# Finds compilers, preferring the user's own to Debian's. Sourced by the other scripts.

RISCV=riscv64imac-unknown-none-elf
ARM64=aarch64-unknown-linux-gnu
BPF=bpfel-unknown-none
WASM=wasm32-unknown-unknown
OLDEST_RUST=95
# Programs whose packages could not be installed. tools/guest/src/tool.rs looks there too.
UNPACKED=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/target/unpacked
PATH=$PATH:$UNPACKED/usr/bin

rust_is_recent() {
    [[ $("$1" --version 2>/dev/null) =~ ^rustc\ 1\.([0-9]+) ]] && ((BASH_REMATCH[1] >= OLDEST_RUST))
}
rust_has_target() {
    compgen -G "$("$1" --print target-libdir --target "$2" 2>/dev/null)/libcore-*" >/dev/null
}
rust_has_source() { [[ -d $("$1" --print sysroot)/lib/rustlib/src/rust/library/core ]]; }
rust_builds_riscv() { rust_has_target "$1" $RISCV || rust_has_source "$1"; }
rust_builds_arm64() { rust_has_target "$1" $ARM64 || rust_has_source "$1"; }
rust_builds_bpf() { rust_has_target "$1" $BPF || rust_has_source "$1"; }
rust_builds_wasm() { rust_has_target "$1" $WASM || rust_has_source "$1"; }
rust_builds_host() { true; }

# find_rust host|riscv|arm64|bpf|wasm: prints the folder of a toolchain that can build for that.
find_rust() {
    local rustc
    for rustc in "$(command -v rustc)" /usr/bin/rustc; do
        if rust_is_recent "$rustc" && [[ -x ${rustc%/*}/cargo ]] && "rust_builds_$1" "$rustc"; then
            echo "${rustc%/*}"
            return
        fi
    done
    return 1
}

# find_own_lld PLATFORM: prints the path of the linker that rustup brings.
find_own_lld() { compgen -G "$("$(find_rust "$1")/rustc" --print sysroot)/lib/rustlib/*/bin/rust-lld"; }

# find_llvm TOOL: prints its path.
find_llvm() { command -v "$1-22" || command -v "$1"; }
