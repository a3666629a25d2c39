// What the edf and rm policies go by. Times are in nanoseconds, and 0 is none. A pid of 0 is the
// caller's, and children inherit both values. Courses count these in ticks, so the labels keep a
// program that declares its own from linking to ours.
#pragma once

#include "kernel/realtime.h"
#include "kernel/types.h"

// How long after it begins each burst should end.
int setdeadline(int pid, uint64 deadline) __asm__("xv6_setdeadline");
// The time from one burst to the next. It wakes nobody: use sleep_until.
int setperiod(int pid, uint64 period) __asm__("xv6_setperiod");
int getrealtime(int pid, struct realtime *out) __asm__("xv6_getrealtime");
