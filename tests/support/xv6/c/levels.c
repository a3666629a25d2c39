// Reads its level before and after it has used some quanta, and its deadline and period.

#include "user/level.h"
#include "user/realtime.h"
#include "user/user.h"

int
main(void)
{
  struct realtime times;
  int first = proclevel(0);
  for (int until = uptime() + 5; uptime() < until;)
    ;
  int last = proclevel(getpid());
  if (setdeadline(0, 5000000000) < 0 || getrealtime(0, &times) < 0)
    return 1;
  printf("%d %d %lu %lu\n", first, last, times.deadline, times.period);
  return 0;
}
