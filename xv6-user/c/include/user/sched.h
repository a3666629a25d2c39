// The calls that this kernel adds to MIT's. Times are in nanoseconds.
// docs/xv6.md describes the structs.
#pragma once

#include "kernel/sched.h"
#include "kernel/types.h"

int sched_set(const struct sched_param *param);
int sched_get(struct sched_param *out);
// Fills in up to count entries, and returns how many.
int procinfo(struct procinfo *out, int count);
int sysinfo(struct sysinfo *out);
uint64 clock(void);
int sleep_until(uint64 time);
int halt(int status) __attribute__((noreturn));
