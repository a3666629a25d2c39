// The entry point and the system calls. Like the rest of the library they are
// weak, so a program's own definition wins.

#include "kernel/fcntl.h"
#include "kernel/syscall.h"
#include "kernel/vm.h"
#include "user/attributes.h"
#include "user/user.h"

#define TEXT(number) #number
// The C arguments are already in the registers where the kernel looks. The type, the size and the
// unwind entry are for gdb.
#define STUB(name, number)                                                     \
  __asm__(".text\n.weak " #name "\n.type " #name ", @function\n" #name ":\n"   \
          ".cfi_startproc\nli a7, " TEXT(number) "\necall\nret\n.cfi_endproc\n" \
          ".size " #name ", . - " #name);
#define CALL(name) STUB(name, SYS_##name)
// Only a program that includes our header links to it: see user/sched.h.
#define LABELLED(name) STUB(xv6_##name, SYS_##name)

CALL(fork) CALL(exec) CALL(exit) CALL(wait) CALL(kill) CALL(getpid)
CALL(pause) CALL(sleep) CALL(uptime) STUB(sys_sbrk, SYS_sbrk)
CALL(open) CALL(close) CALL(read) CALL(write) CALL(dup) CALL(pipe) CALL(fstat)
CALL(chdir) CALL(mkdir) CALL(mknod) CALL(link) CALL(unlink) CALL(sync)
CALL(sched_set) CALL(sched_get) LABELLED(procinfo) LABELLED(sysinfo)
CALL(clock) CALL(sleep_until) CALL(halt) CALL(sched_trace) CALL(sched_events)
CALL(sched_set_options) CALL(sched_get_options)
LABELLED(setpriority) LABELLED(setnice) CALL(settickets) CALL(procattr) CALL(waitx)
LABELLED(setdeadline) LABELLED(setperiod) LABELLED(getrealtime) LABELLED(proclevel)

int main(int argc, char **argv);

__attribute__((weak)) void
_start(int argc, char **argv)
{
  exit(main(argc, argv));
}

__attribute__((weak)) char *
sbrk(int bytes)
{
  return sys_sbrk(bytes, SBRK_EAGER);
}

__attribute__((weak)) char *
sbrklazy(int bytes)
{
  return sys_sbrk(bytes, SBRK_LAZY);
}

// OSTEP's, with one argument. See user/namesakes.h.
__attribute__((weak)) int
settickets(int tickets)
{
  return settickets(0, tickets);
}

__attribute__((weak)) int
stat(const char *path, struct stat *out)
{
  int fd = open(path, O_RDONLY);
  int result = fstat(fd, out);
  close(fd);
  return result;
}

// Keeps the newline. The line is empty at the end of the input.
__attribute__((weak)) char *
gets(char *line, int size)
{
  char *end = line;
  while (end < line + size - 1 && read(0, end, 1) == 1) {
    char last = *end++;
    if (last == '\n' || last == '\r')
      break;
  }
  if (size > 0)
    *end = 0;
  return line;
}
