// The little of the processor that a user program can use.
#pragma once

#include "kernel/memlayout.h"
#include "kernel/types.h"

#define PGROUNDDOWN(address) ((address) / PGSIZE * PGSIZE)
#define PGROUNDUP(address) PGROUNDDOWN((address) + PGSIZE - 1)

// The stack pointer.
static inline __attribute__((always_inline)) uint64
r_sp(void)
{
  register uint64 sp __asm__("sp");
  __asm__ volatile("" : "=r"(sp));
  return sp;
}
