// An example in C: watch sjf's estimate follow this process's bursts.
//
//   make qemu UPROGS=xv6-user/examples/estimate.c

#include "kernel/types.h"
#include "kernel/param.h"
#include "user/user.h"
#include "user/sched.h"

#define MS 1000000

// Too large for the stack, which is one page.
static struct procinfo table[NPROC];

static uint64
my_estimate(void)
{
  int count = procinfo(table, NPROC);
  for (int i = 0; i < count; i++)
    if (table[i].pid == getpid())
      return table[i].estimate;
  return 0;
}

int
main(void)
{
  struct sched_param before, sjf;
  sched_get(&before);
  sjf = before;
  sjf.algorithm = SCHED_SJF;
  sjf.alpha = SCHED_ALPHA_ONE / 2;
  if (sched_set(&sjf) < 0) {
    fprintf(2, "estimate: sched_set failed\n");
    return 1;
  }

  int bursts[] = {40, 40, 40, 4, 4, 4};
  for (int i = 0; i < 6; i++) {
    uint64 end = clock() + bursts[i] * MS;
    while (clock() < end)
      ;
    pause(1); // Blocking ends the burst.
    printf("burst %2d ms, estimate %2lu ms\n", bursts[i], my_estimate() / MS);
  }
  return sched_set(&before);
}
