// A scheduler test in the style of a course's: three children run the same empty loop,
// under the algorithm whose number is given. Each line is a child, as it ends, and its ticks.

#include "kernel/types.h"
#include "user/user.h"
#include "user/sched.h"
#include "user/attributes.h"

int
main(int argc, char *argv[])
{
  int priorities[] = {3, 1, 2}, tickets[] = {100, 50, 250}, child, waited, ran;
  struct sched_param param = {.algorithm = SCHED_MLFQ, .preempt = 1};
  struct sched_options options;

  sched_set(&param);
  sched_get_options(&param, &options);
  if (options.values[SCHED_MLFQ_LEVELS] != 3 || options.values[SCHED_MLFQ_QUANTUM] != SCHED_OPTION_OFF)
    return 1;
  // Boosts go by the clock, and one that falls within the run may change who ends first.
  options.values[SCHED_MLFQ_BOOST] = SCHED_OPTION_OFF;
  param.algorithm = atoi(argv[1]);
  if ((param.algorithm == SCHED_MLFQ ? sched_set_options(&param, &options) : sched_set(&param)) != 0)
    return 1;

  for (child = 0; child < 3; child++) {
    int pid = fork();
    if (pid == 0) {
      for (int i = 0; i < 10000000; i++) {
      }
      exit(child);
    }
    setpriority(pid, priorities[child]);
    settickets(pid, tickets[child]);
  }
  while (waitx(&child, &waited, &ran) > 0)
    printf("%d %d %d\n", child, waited, ran);
  return 0;
}
