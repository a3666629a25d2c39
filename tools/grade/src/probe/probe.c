// The probe: the first process of a kernel that is being graded. It plays each trial in the file
// "plan", and reports at which ticks each job ran. mod.rs describes a plan, and log.rs the report.

#include "kernel/types.h"
#include "kernel/fcntl.h"
#include "kernel/syscall.h"
#include "user/user.h"

#include "choose.h"

#ifdef SYS_pause
#define sleep pause
#endif

enum { P_END, P_TRAIN, P_RUN, P_NAP, P_WAIT, P_WAKE, P_FORK, P_REPEAT, P_SJF, P_CFS, P_LOTTERY, P_TICKETS, P_MLFQ };
enum { P_SPEED, P_LOG, P_DONE };
enum { P_GATES = 4, P_STEPS = 256, P_ENTRIES = 1200, P_DIGIT = 0x0e, P_NEXT = 0x18, P_LAST = 0x19 };

static struct { int op, a, b; } probe_steps[P_STEPS];
static struct { ushort step, polls; int tick; } probe_log[P_ENTRIES];
static int probe_logged, probe_polls_per_tick, probe_children;
// The last two tell when all jobs have finished, and let one job report at a time.
static int probe_gates[P_GATES][2], probe_alive[2], probe_turn[2];

// Numbers go out as control characters, so the kernel's own messages cannot garble them.
static void
probe_put(uint number, int end)
{
  char text[12];
  int at = sizeof text;
  text[--at] = end;
  do
    text[--at] = P_DIGIT + number % 10;
  while (number /= 10);
  write(1, text + at, sizeof text - at);
}

// A unit of work, which ends with a look at the clock. It is the same under any compiler flags.
static int
probe_poll(void)
{
  long left = 2000;
  __asm__ volatile("1: addi %0, %0, -1; bnez %0, 1b" : "+r"(left));
  return uptime();
}

static void
probe_note(int step, int tick, int polls)
{
  int last = probe_logged - 1;
  if (polls && last >= 0 && probe_log[last].step == step && probe_log[last].tick == tick) {
    probe_log[last].polls += polls;
  } else if (probe_logged < P_ENTRIES) {
    probe_log[probe_logged].step = step;
    probe_log[probe_logged].tick = tick;
    probe_log[probe_logged++].polls = polls;
  }
}

static int
probe_call(int op, int a, int b)
{
#ifdef PROBE_SJF
  if (op == P_SJF)
    return use_sjf(a, b);
#endif
#ifdef PROBE_CFS
  if (op == P_CFS)
    return use_cfs();
#endif
#ifdef PROBE_LOTTERY
  if (op == P_LOTTERY)
    return use_lottery();
  if (op == P_TICKETS)
    return use_tickets(a);
#endif
#ifdef PROBE_MLFQ
  if (op == P_MLFQ)
    return use_mlfq();
#endif
  return -1;
}

// Waits for the other jobs, so that no report disturbs their schedule.
static void
probe_finish(int job)
{
  char byte = 0;
  close(probe_alive[1]);
  read(job ? probe_turn[0] : probe_alive[0], &byte, 1);
  for (; probe_children > 0; probe_children--) {
    write(probe_turn[1], &byte, 1);
    wait(0);
  }
  probe_put(P_LOG, P_NEXT);
  for (int i = 0; i < probe_logged; i++) {
    probe_put(probe_log[i].step, P_NEXT);
    probe_put(probe_log[i].tick, P_NEXT);
    probe_put(probe_log[i].polls, P_NEXT);
  }
  probe_put(job, P_LAST);
  exit(0);
}

// Job 0 starts the others.
static void
probe_play(void)
{
  char bytes[8];
  int job = 0, repeats = 0, child;
  for (int i = 0; i < P_GATES; i++)
    pipe(probe_gates[i]);
  pipe(probe_alive);
  pipe(probe_turn);
  for (int at = 0;; at++) {
    int op = probe_steps[at].op, a = probe_steps[at].a, b = probe_steps[at].b;
    if (op == P_END) {
      probe_finish(job);
    } else if (op == P_TRAIN || op == P_RUN) {
      for (int left = a * probe_polls_per_tick; left > 0; left--) {
        int tick = probe_poll();
        if (op == P_RUN)
          probe_note(at, tick, 1);
      }
    } else if (op == P_NAP) {
      probe_note(at, uptime(), 0);
      sleep(1);
    } else if (op == P_WAIT) {
      read(probe_gates[a][0], bytes, 1);
    } else if (op == P_WAKE) {
      probe_note(at, uptime(), 0);
      write(probe_gates[a][1], "........", b);
    } else if (op == P_FORK) {
      if ((child = fork()) == 0) {
        job = a;
        at = b - 1;
        probe_logged = probe_children = 0;
      }
      probe_children += child > 0;
    } else if (op == P_REPEAT) {
      if (++repeats < b)
        at -= a + 1;
      else
        repeats = 0;
    } else {
      probe_note(at, 0, probe_call(op, a, b) < 0);
    }
  }
}

// How many polls fit in a tick, when nothing else runs.
static int
probe_measure(void)
{
  int start = uptime() + 2, polls = 0;
  while (probe_poll() < start)
    ;
  while (probe_poll() < start + 4)
    polls++;
  return polls / 4 + 1;
}

int
main(void)
{
  int count, plan;
  mknod("console", 1, 0);
  open("console", O_RDWR);
  dup(0);
  dup(0);
  probe_polls_per_tick = probe_measure();
  probe_put(P_SPEED, P_NEXT);
  probe_put(probe_polls_per_tick, P_LAST);
  plan = open("plan", O_RDONLY);
  while (read(plan, &count, sizeof count) == sizeof count) {
    read(plan, probe_steps, count * sizeof probe_steps[0]);
    if (fork() == 0) {
      close(plan);
      probe_play();
    }
    while (wait(0) >= 0)
      ;
    probe_put(P_DONE, P_LAST);
  }
  // The first process may not exit.
  for (;;)
    sleep(1);
}
