// Formatted output. A call gathers its text, so that lines from different
// processes do not get mixed.

#include <stdarg.h>

#include "user/user.h"

struct output {
  int fd, length;
  char bytes[128];
};

static void
emit(struct output *out, char c)
{
  if (out->length == sizeof out->bytes) {
    write(out->fd, out->bytes, out->length);
    out->length = 0;
  }
  out->bytes[out->length++] = c;
}

// Writes the digits before end, and returns where they start. xv6's hex is upper case.
static char *
digits(char *end, uint64 value, uint base, int least)
{
  for (; value || least > 0; value /= base, least--)
    *--end = "0123456789ABCDEF"[value % base];
  return end;
}

// Prints the conversion that follows a '%', and returns what comes after it.
static const char *
convert(struct output *out, const char *spec, va_list *args)
{
  int left = *spec == '-', zeros = spec[left] == '0', width = 0, wide = 0;
  for (spec += left; *spec >= '0' && *spec <= '9'; spec++)
    width = 10 * width + *spec - '0';
  for (; *spec == 'l'; spec++)
    wide = 1;
  // Before 2024, a bare %l meant a 64-bit unsigned number.
  char kind = wide && *spec != 'd' && *spec != 'u' && *spec != 'x' ? 'u' : *spec ? *spec++ : '%';

  char buffer[48], *end = buffer + sizeof buffer, *text = end;
  int least = !zeros || left || width < 1 ? 1 : width < 40 ? width : 40;
  if (kind == 'd') {
    long value = wide ? va_arg(*args, long) : va_arg(*args, int);
    text = value < 0 ? digits(end, -(uint64)value, 10, least - 1) : digits(end, value, 10, least);
    if (value < 0)
      *--text = '-';
  } else if (kind == 'u' || kind == 'x') {
    uint64 value = wide ? va_arg(*args, uint64) : va_arg(*args, uint);
    text = digits(end, value, kind == 'u' ? 10 : 16, least);
  } else if (kind == 'p') {
    text = digits(end, va_arg(*args, uint64), 16, 16) - 2;
    text[0] = '0', text[1] = 'x';
  } else if (kind == 's') {
    text = va_arg(*args, char *) ?: "(null)";
    for (end = text; *end; end++)
      ;
  } else if (kind == 'c') {
    *--text = va_arg(*args, int);
  } else {
    *--text = kind;
    if (kind != '%')
      *--text = '%';
  }

  int padding = width - (end - text);
  for (; !left && padding > 0; padding--)
    emit(out, ' ');
  while (text < end)
    emit(out, *text++);
  for (; padding > 0; padding--)
    emit(out, ' ');
  return spec;
}

static void
print(int fd, const char *format, va_list *args)
{
  struct output out;
  out.fd = fd;
  out.length = 0;
  while (*format)
    if (*format == '%')
      format = convert(&out, format + 1, args);
    else
      emit(&out, *format++);
  write(fd, out.bytes, out.length);
}

__attribute__((weak)) void
fprintf(int fd, const char *format, ...)
{
  va_list args;
  va_start(args, format);
  print(fd, format, &args);
  va_end(args);
}

__attribute__((weak)) void
printf(const char *format, ...)
{
  va_list args;
  va_start(args, format);
  print(1, format, &args);
  va_end(args);
}
