// Makes orphans faster than init can collect them: under sjf on one CPU, init's
// longer estimate keeps it waiting until this is done.

#include "user/user.h"

int
main(void)
{
  // Two short bursts, so that this process and its children look short from the start.
  pause(1);
  pause(1);

  int failures = 0;
  for (int round = 0; round < 300; round++) {
    int status = 1;
    if (fork() == 0)
      exit(fork() < 0);
    wait(&status);
    failures += status;
  }
  printf("%d forks failed\n", failures);
  return 0;
}
