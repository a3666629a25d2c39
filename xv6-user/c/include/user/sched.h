// The calls that this kernel adds to MIT's. Times are in nanoseconds.
// docs/xv6.md describes the structs.
#pragma once

#include "kernel/sched.h"
#include "kernel/types.h"

int sched_set(const struct sched_param *param);
int sched_get(struct sched_param *out);
// The same, with the algorithm's own options, such as values[SCHED_MLFQ_LEVELS].
int sched_set_options(const struct sched_param *param, const struct sched_options *options);
int sched_get_options(struct sched_param *param, struct sched_options *options);
// Courses give the next two names to calls that fill in other structs. The labels keep a program
// that declares one of those from linking to ours.
// Fills in up to count entries, and returns how many.
int procinfo(struct procinfo *out, int count) __asm__("xv6_procinfo");
int sysinfo(struct sysinfo *out) __asm__("xv6_sysinfo");
uint64 clock(void);
int sleep_until(uint64 time);
int halt(int status) __attribute__((noreturn));
// 1 empties the ring of events and starts to fill it; 0 stops.
int sched_trace(int on);
// Takes up to count events of 16 bytes, and returns how many. docs/recordings.md has the format.
int sched_events(void *out, int count);
