// Twelve processes each do a fixed amount of work. CPU time would not do, since interrupts count in it.

#include "user/user.h"

int
main(void)
{
  for (int child = 0; child < 12; child++)
    if (fork() == 0) {
      for (volatile int step = 0; step < 300000; step++)
        ;
      exit(0);
    }
  int ended = 0;
  while (wait(0) > 0)
    ended++;
  printf("%d ended\n", ended);
  exit(0);
}
