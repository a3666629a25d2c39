// The classic assignment's public test. Every third process sleeps for a tick and then computes for
// long. The others sleep for longer and compute briefly. All must finish, and the less time the better.
//
//   make qemu CPUS=1 UPROGS=xv6-user/examples/mix.c
//   sched rr; mix 9; sched cfs; mix 9
//
// It uses only MIT's calls, so students can add it to their own xv6.

#include "kernel/types.h"
#include "kernel/syscall.h"
#include "user/user.h"

#ifdef SYS_pause
#define sleep pause
#endif

#define ROUNDS 5
#define MOST 48

// How many looks at the clock fit in a tick.
static int
measure(void)
{
  int start = uptime() + 1, looks = 0;
  while (uptime() < start)
    ;
  while (uptime() < start + 2)
    looks++;
  return looks / 2;
}

// Returns the ticks from each wake-up to the end of the work, in all.
static int
live(int number, int looks)
{
  int is_heavy = number % 3 == 0, response = 0;
  uint random = number;
  for (int round = 0; round < ROUNDS; round++) {
    random = random * 1103515245 + 12345;
    int nap = is_heavy ? 1 : 1 + (random >> 16) % 8, wakes = uptime() + nap;
    sleep(nap);
    for (int left = is_heavy ? 4 * looks : looks / 2; left > 0; left--)
      uptime();
    response += uptime() - wakes;
  }
  return response;
}

int
main(int argc, char *argv[])
{
  int count = argc > 1 ? atoi(argv[1]) : 9;
  if (count < 1 || count > MOST) {
    fprintf(2, "usage: mix [PROCESSES], from 1 to %d\n", MOST);
    exit(1);
  }
  int looks = measure(), start = uptime(), finished = 0, response = 0;
  for (int number = 0; number < count; number++)
    if (fork() == 0)
      exit(live(number, looks));
  for (int status; wait(&status) > 0;) {
    finished += status >= 0;
    response += status >= 0 ? status : 0;
  }
  int tenths = 10 * response / (ROUNDS * count);
  printf("%d of %d finished. Mean response %d.%d ticks, total time %d\n", finished, count, tenths / 10,
         tenths % 10, uptime() - start);
  exit(finished < count);
}
