fn main() {
    println!("cargo::rerun-if-changed=kernel.ld");
    // The linker runs in this folder. A whole path would lead a copy of the checkout to the original.
    println!("cargo::rustc-link-arg=-Tkernel.ld");
    // The linker drops unused functions but keeps their unwind entries, by default at address 0.
    // There gdb would take them for a user program's. Sv39 has no address like this one.
    println!("cargo::rustc-link-arg=-zdead-reloc-in-nonalloc=.debug_frame=0x4000000000000000");
}
