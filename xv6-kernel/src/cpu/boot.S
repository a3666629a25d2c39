.globl KERNBASE, KERNEL_OFFSET
.set KERNBASE, {KERNBASE}
.set KERNEL_OFFSET, {KERNEL_OFFSET}
.set BOOT_STACK, 32768
# An unused timer is set 7 s ahead, not for the end of time: with -icount, an idle
# QEMU moves its clock on to the next timer.
.set TIMER_UNUSED, 1 << 26

# Every CPU starts here in machine mode, with its number in a0 and the device
# tree in a1. Paging is off, so `lla`, being relative, gives physical addresses.
.section .text.entry
    li      t0, {NCPU}
    bgeu    a0, t0, .Lsurplus
    mv      tp, a0

    # Let supervisor mode reach all memory, read the clock, and take all traps.
    li      t0, -1
    csrw    pmpaddr0, t0
    csrwi   pmpcfg0, 0x1f
    csrwi   mcounteren, 0x7
    li      t0, 0xffff
    csrw    medeleg, t0
    csrw    mideleg, t0

    # The timer and other CPUs can interrupt only machine mode. Point mscratch
    # at this CPU's place for .Lforward to save registers.
    li      t0, {MTIMECMP}
    slli    t1, a0, 3
    add     t0, t0, t1
    li      t1, TIMER_UNUSED
    sd      t1, 0(t0)
    lla     t0, .Lscratch
    slli    t1, a0, 5
    add     t0, t0, t1
    csrw    mscratch, t0
    lla     t0, .Lforward
    csrw    mtvec, t0
    li      t0, (1 << 3) | (1 << 7) | (1 << 1) | (1 << 9)   # MSIE, MTIE, SSIE, SEIE
    csrw    mie, t0

    # Paging takes effect on leaving machine mode, so leave for the upper half.
    lla     t0, {root}
    srli    t0, t0, 12
    li      t1, {SATP_SV39}
    or      t0, t0, t1
    csrw    satp, t0
    sfence.vma
    li      t2, {KERNEL_OFFSET}
    lla     t0, trap_vector
    add     t0, t0, t2
    csrw    stvec, t0
    csrw    sscratch, zero
    lla     sp, .Lstacks
    add     sp, sp, t2
    addi    t0, a0, 1
    li      t1, BOOT_STACK
.Lnext_stack:
    add     sp, sp, t1
    addi    t0, t0, -1
    bnez    t0, .Lnext_stack
    lla     t0, {start}
    add     t0, t0, t2
    csrw    mepc, t0
    li      t0, 1 << 11     # MPP = supervisor
    csrw    mstatus, t0
    mret

.Lsurplus:
    wfi
    j       .Lsurplus

# Silences the timer or the other CPU's signal, and raises a supervisor software
# interrupt in its place.
.balign 4
.Lforward:
    csrrw   sp, mscratch, sp
    sd      t0, 0(sp)
    sd      t1, 8(sp)
    csrr    t1, mhartid
    csrr    t0, mcause
    andi    t0, t0, 4       # The timer is cause 7, a signal cause 3.
    bnez    t0, .Ltimer
    slli    t1, t1, 2
    li      t0, {MSIP}
    add     t0, t0, t1
    sw      zero, 0(t0)
    j       .Lraise
.Ltimer:
    slli    t1, t1, 3
    li      t0, {MTIMECMP}
    add     t0, t0, t1
    sd      t2, 16(sp)
    rdtime  t1
    li      t2, TIMER_UNUSED
    add     t1, t1, t2
    sd      t1, 0(t0)
    ld      t2, 16(sp)
.Lraise:
    csrsi   mip, 1 << 1     # SSIP
    ld      t0, 0(sp)
    ld      t1, 8(sp)
    csrrw   sp, mscratch, sp
    mret

# A CPU boots on its stack here, and later idles on it.
.section .bss.boot, "aw", @nobits
.balign 16
.Lstacks:
    .zero   BOOT_STACK * {NCPU}
.Lscratch:
    .zero   32 * {NCPU}
.text
