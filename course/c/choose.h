// Save this as user/choose.h, and make each function use your own system call. The tests call them
// to choose an algorithm. Each returns what your call does: 0, or a negative number if it refuses.

// alpha is in percent, and is the weight of the last burst. Leave it to the kernel to check it.
static int
use_sjf(int alpha, int preemptive)
{
  return -1;
}

static int
use_cfs(void)
{
  return -1;
}
