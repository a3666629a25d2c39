// Two periodic tasks that need 90% of one CPU, and how many of their deadlines they miss.
// With `make qemu CPUS=1 UPROGS=xv6-user/examples/periodic.c`, try
//
//     sched edf; periodic; sched rm; periodic
//
// edf meets every deadline. Under rm the second task's first job runs from 200 to 500 ms, and
// from 700 to 750, which is late.

#include "user/realtime.h"
#include "user/sched.h"
#include "user/user.h"

#define MS 1000000UL
#define LENGTH (3500 * MS)

static uint64
cpu_time(void)
{
  static struct procinfo all[64];
  int count = procinfo(all, 64), me = getpid();
  for (int i = 0; i < count; i++)
    if (all[i].pid == me)
      return all[i].ran;
  exit(-1);
}

// Each job must end before the next begins. Returns how many did not.
static int
run_jobs(uint64 start, uint64 period, uint64 work)
{
  int missed = 0;
  setperiod(0, period);
  for (uint64 release = start; release < start + LENGTH; release += period) {
    sleep_until(release);
    for (uint64 done = cpu_time() + work; cpu_time() < done;)
      ;
    missed += clock() > release + period;
  }
  return missed;
}

int
main(void)
{
  uint64 periods[] = {500, 700}, work[] = {200, 350}, start = clock() + 100 * MS;
  int pids[2], missed[2], status;
  for (int i = 0; i < 2; i++)
    if ((pids[i] = fork()) == 0)
      exit(run_jobs(start, periods[i] * MS, work[i] * MS));
  for (int pid; (pid = wait(&status)) > 0;)
    missed[pid == pids[1]] = status;
  for (int i = 0; i < 2; i++)
    printf("%lu ms of every %lu: %d missed\n", work[i], periods[i], missed[i]);
  return 0;
}
