// Something for gdb to stop in. Its first function is at the same address as code in init and sh.

#include "user/user.h"

__attribute__((noinline)) int
inner(int depth)
{
  return getpid() + depth;
}

__attribute__((noinline)) int
outer(int depth)
{
  return 2 * inner(depth + 1);
}

int
main(int argc, char **argv)
{
  printf("%d\n", outer(argc));
  return 0;
}
