// What a process asks of the scheduler, and what it got. Courses give these names
// other arguments, so they are declared only for a program that includes this.
#pragma once

#include "kernel/attributes.h"

// A pid of 0 is the caller's. Children inherit all three values.
// The labels keep a course's setpriority(priority, pid) from linking to ours.
int setpriority(int pid, int priority) __asm__("xv6_setpriority");
// It sets the priority and the tickets too.
int setnice(int pid, int nice) __asm__("xv6_setnice");
int settickets(int pid, int tickets);
// OSTEP's, for the caller. namesakes.h tells the two apart.
int settickets(int tickets);
int procattr(int pid, struct procattr *out);

// wait, with the ticks for which the child was ready and running. Any pointer may be null.
int waitx(int *status, int *waited, int *ran);
