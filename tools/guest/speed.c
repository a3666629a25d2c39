// `speed pipe|fork|hogs` counts operations in a fixed time. It uses only the 21
// original calls, so that one binary measures any xv6 with 10 ticks a second.

#include "kernel/types.h"
#include "user/user.h"

#define HOGS 6

// Does the operation for that many whole ticks, and returns how often.
static int
repeat(void (*operation)(void), int ticks)
{
  pause(1);
  int count = 0;
  for (int end = uptime() + ticks; uptime() < end; count++)
    operation();
  return count;
}

static int requests[2], replies[2];

static void
round_trip(void)
{
  char byte = 0;
  if (write(requests[1], &byte, 1) != 1 || read(replies[0], &byte, 1) != 1)
    exit(1);
}

static void
fork_and_wait(void)
{
  int child = fork();
  if (child == 0)
    exit(0);
  if (child < 0 || wait(0) != child)
    exit(1);
}

static int
round_trips(int hogs, int ticks)
{
  int children[HOGS + 1];
  pipe(requests);
  pipe(replies);
  if ((children[hogs] = fork()) == 0)
    for (char byte; read(requests[0], &byte, 1) == 1;)
      write(replies[1], &byte, 1);
  for (int i = 0; i < hogs; i++)
    if ((children[i] = fork()) == 0)
      for (;;)
        ;
  int count = repeat(round_trip, ticks);
  for (int i = 0; i <= hogs; i++)
    kill(children[i]);
  while (wait(0) > 0)
    ;
  return count;
}

int
main(int argc, char **argv)
{
  const char *which = argc == 2 ? argv[1] : "";
  int count = !strcmp(which, "pipe")   ? round_trips(0, 30)
              : !strcmp(which, "hogs") ? round_trips(HOGS, 60)
              : !strcmp(which, "fork") ? repeat(fork_and_wait, 30)
                                       : -1;
  printf("%d\n", count);
  return 0;
}
