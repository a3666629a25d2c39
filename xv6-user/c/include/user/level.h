#pragma once

// A process's level under mlfq, mlq or feedback, and -1 under other policies. A pid of 0 is the
// caller's. The label keeps a program that declares its own from linking to ours.
int proclevel(int pid) __asm__("xv6_proclevel");
