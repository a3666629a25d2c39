/* QEMU loads the kernel at the start of RAM and jumps there. It is linked where
   it will be once paging is on: in the upper half, at KERNEL_OFFSET from there.
   The two symbols come from src/cpu/boot.rs. */
OUTPUT_ARCH(riscv)
ENTRY(physical_entry)

SECTIONS {
  physical_entry = KERNBASE;
  . = KERNEL_OFFSET + KERNBASE;
  .text : AT(KERNBASE) { KEEP(*(.text.entry)) *(.text .text.*) }
  .rodata : ALIGN(4096) { *(.rodata .rodata.* .srodata .srodata.*) }
  /* On a page of its own: QEMU is slow to write to a page that holds code. */
  .data : ALIGN(4096) { *(.data .data.* .sdata .sdata.*) }
  .bss : { *(.sbss .sbss.* .bss .bss.*) }
  kernel_end = ALIGN(4096);
  /DISCARD/ : { *(.eh_frame .eh_frame_hdr) }
}
