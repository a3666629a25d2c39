# The kernel is mapped in every address space, so a trap changes no page table.
# sscratch is 0 in the kernel; in user mode it points at the UserRegisters.
.text

# enter_user(registers)
.globl enter_user
enter_user:
    addi    sp, sp, -256
    .irp n, 1,4,8,9,18,19,20,21,22,23,24,25,26,27   # ra, tp and the callee-saved
    sd      x\n, 8*\n(sp)
    .endr
    sd      sp, {KERNEL_SP}(a0)
    csrw    sscratch, a0
    ld      t0, {PC}(a0)
    csrw    sepc, t0
    li      t0, (1 << 8) | (1 << 5)     # SPP: sret goes to user mode. SPIE.
    csrc    sstatus, t0
    .irp n, 1,2,3,4,5,6,7,8,9,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,10
    ld      x\n, 8*\n(a0)
    .endr
    sret

.globl trap_vector
.balign 4
trap_vector:
    csrrw   sp, sscratch, sp
    beqz    sp, .Lfrom_kernel

    # From user mode: save its registers, and return from enter_user.
    .irp n, 1,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    sd      x\n, 8*\n(sp)
    .endr
    csrrw   t0, sscratch, zero
    sd      t0, 8*2(sp)
    csrr    t0, sepc
    sd      t0, {PC}(sp)
    ld      sp, {KERNEL_SP}(sp)
    .irp n, 1,4,8,9,18,19,20,21,22,23,24,25,26,27
    ld      x\n, 8*\n(sp)
    .endr
    addi    sp, sp, 256
    ret

    # The handler may switch threads and come back on another CPU. So sepc and
    # sstatus are saved, and tp, which holds the CPU's number, is not.
.Lfrom_kernel:
    csrrw   sp, sscratch, zero
    addi    sp, sp, -256
    .irp n, 1,5,6,7,10,11,12,13,14,15,16,17,28,29,30,31     # the caller-saved
    sd      x\n, 8*\n(sp)
    .endr
    csrr    a0, sepc
    csrr    t0, sstatus
    sd      a0, 8*2(sp)
    sd      t0, 8*3(sp)
    call    {handler}
    ld      a0, 8*2(sp)
    ld      t0, 8*3(sp)
    csrw    sepc, a0
    csrw    sstatus, t0
    .irp n, 1,5,6,7,10,11,12,13,14,15,16,17,28,29,30,31
    ld      x\n, 8*\n(sp)
    .endr
    addi    sp, sp, 256
    sret
