// A program in the style of a course lab, which uses all of the C library.

#include "kernel/types.h"
#include "kernel/stat.h"
#include "kernel/fcntl.h"
#include "kernel/fs.h"
#include "kernel/param.h"
#include "user/user.h"

// Standard names are free for programs to use, in any way.
int
random(int limit)
{
  return 4 % limit;
}

int clock = 5;

int
atoi(const char *text)
{
  return *text - '0' + 100;
}

static int
heap_is_reused(void)
{
  char *blocks[50];
  for (int i = 0; i < 50; i++)
    memset(blocks[i] = malloc(1000), i, 1000);
  int intact = 1;
  char *end = sbrk(0);
  for (int i = 0; i < 50; i++) {
    int n = i * 7 % 50;
    intact &= blocks[n][0] == n && blocks[n][999] == n && (uint64)blocks[n] % 16 == 0;
    free(blocks[n]);
  }
  return intact && malloc(60000) && sbrk(0) == end && !malloc(-1);
}

int
main(int argc, char *argv[])
{
  int unused;
  char text[MAXPATH];
  struct stat st;

  printf("%d %s %d %d %d\n", argc, argv[1], random(10), clock, atoi("7"));
  printf("%d %u %x %ld %lu %llx %p\n", -2147483647 - 1, -1, 255, -5L, -1L, 1LL << 40, (void *)0xabc);
  printf("[%5d|%-5d|%05d|%3s] %c %s 100%% %q\n", 42, 42, -42, "a", 'x', (char *)0);

  strcpy(text, "abcdef");
  memmove(text + 1, text, 4);
  printf("%s %d %s %d %d\n", text, strlen(text), strchr(text, 'c'), strcmp("a", "ab") < 0,
         memcmp("ab", "aa", 2));

  int fd = open("note", O_CREATE | O_WRONLY | O_TRUNC);
  fprintf(fd, "line %d\nmore", 1);
  close(0);
  open("note", O_RDONLY);
  stat("note", &st);
  printf("%d %d %d %s", st.type == T_FILE, (int)st.size, (int)sizeof(struct dirent), gets(text, 99));

  int before = uptime();
  sleep(1);
  pause(1);
  printf("%d %d %d\n", uptime() - before >= 2, heap_is_reused(), sbrklazy(1 << 30) != SBRK_ERROR);
  return 0;
}
