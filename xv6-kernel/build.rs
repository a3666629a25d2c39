fn main() {
    println!("cargo::rerun-if-changed=kernel.ld");
    println!("cargo::rustc-link-arg=-T{}/kernel.ld", env!("CARGO_MANIFEST_DIR"));
    // The linker drops unused functions but keeps their unwind entries, by default at address 0.
    // There gdb would take them for a user program's. Sv39 has no address like this one.
    println!("cargo::rustc-link-arg=-zdead-reloc-in-nonalloc=.debug_frame=0x4000000000000000");
}
