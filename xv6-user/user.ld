/* Programs in Rust and in C: read-only text from address 0, then data. */
OUTPUT_ARCH(riscv)
ENTRY(_start)

SECTIONS {
  /* No function may be at 0, where its address would look like a null pointer. */
  .text 0 : { . += 16; *(.text .text.*) *(.rodata .rodata.* .srodata .srodata.*) }
  . = ALIGN(4096);
  .data : { *(.data .data.* .sdata .sdata.*) }
  .bss : { *(.sbss .sbss.* .bss .bss.* COMMON) }
  PROVIDE(end = .);
  /DISCARD/ : { *(.eh_frame .eh_frame_hdr .comment) }
}
