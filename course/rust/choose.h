// How the tests choose an algorithm in our own kernel.

#include "user/attributes.h"
#include "user/sched.h"

#define TICK 10000000ull

// The kernel's wait bound, of 100 ticks here, keeps any policy from starving a process.
static inline int
use(int algorithm, int alpha, int preempt)
{
  struct sched_param param = {.algorithm = algorithm, .alpha = alpha, .preempt = preempt, .max_wait = 100 * TICK};
  return sched_set(&param);
}

static inline int
use_sjf(int alpha, int preemptive)
{
  return use(SCHED_SJF, alpha * (SCHED_ALPHA_ONE / 100), preemptive);
}

static inline int
use_cfs(void)
{
  return use(SCHED_CFS, SCHED_ALPHA_ONE / 2, 0);
}

static inline int
use_lottery(void)
{
  struct sched_param param = {.algorithm = SCHED_LOTTERY};
  return sched_set(&param);
}

static inline int
use_tickets(int tickets)
{
  return settickets(0, tickets);
}

// Quanta of 2, 4 and 8 ticks, and a boost every 100.
static inline int
use_mlfq(void)
{
  struct sched_param param = {.algorithm = SCHED_MLFQ, .preempt = 1};
  struct sched_options options = {0};
  options.values[SCHED_MLFQ_LEVELS] = 3;
  options.values[SCHED_MLFQ_QUANTUM] = 2 * TICK;
  options.values[SCHED_MLFQ_GROWTH] = 2;
  options.values[SCHED_MLFQ_BOOST] = 100 * TICK;
  return sched_set_options(&param, &options);
}
