// Strings and memory, with xv6's signatures.

#include "user/user.h"

__attribute__((weak)) uint
strlen(const char *text)
{
  const char *end = text;
  while (*end)
    end++;
  return end - text;
}

__attribute__((weak)) int
strcmp(const char *a, const char *b)
{
  return memcmp(a, b, strlen(a) + 1);
}

__attribute__((weak)) char *
strcpy(char *to, const char *from)
{
  return memmove(to, from, strlen(from) + 1);
}

// Unlike the standard function, xv6's never finds the final NUL.
__attribute__((weak)) char *
strchr(const char *text, char wanted)
{
  while (*text && *text != wanted)
    text++;
  return *text ? (char *)text : 0;
}

// Digits only, as in xv6: a sign or a space gives 0.
__attribute__((weak)) int
atoi(const char *text)
{
  uint value = 0;
  for (uint digit; (digit = *text - '0') < 10; text++)
    value = 10 * value + digit;
  return value;
}

// Reads nothing beyond the first difference, which strcmp relies on.
__attribute__((weak)) int
memcmp(const void *a, const void *b, uint length)
{
  int difference = 0;
  for (uint i = 0; i < length && !difference; i++)
    difference = ((const uchar *)a)[i] - ((const uchar *)b)[i];
  return difference;
}

__attribute__((weak)) void *
memmove(void *to, const void *from, int length)
{
  int step = to < from ? 1 : -1;
  for (int i = step > 0 ? 0 : length - 1; i >= 0 && i < length; i += step)
    ((char *)to)[i] = ((const char *)from)[i];
  return to;
}

__attribute__((weak)) void *
memcpy(void *to, const void *from, uint length)
{
  return memmove(to, from, length);
}

__attribute__((weak)) void *
memset(void *to, int byte, uint length)
{
  while (length)
    ((char *)to)[--length] = byte;
  return to;
}
