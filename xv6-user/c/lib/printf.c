// Formatted output. A call gathers its text, so that lines from different
// processes do not get mixed.

#include <stdarg.h>

#include "user/user.h"

// A number with a greater precision gets this one.
#define MAX_PRECISION 40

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

// Multiplies the decimal number from start to end, adds carry, and returns its new start.
static char *
multiply_add(char *start, char *end, int factor, int carry)
{
  for (; end > start; carry /= 10) {
    carry += (*--end - '0') * factor;
    *end = '0' + carry % 10;
  }
  return digits(start, carry, 10, 0);
}

// Halves the decimal number from start to end, and returns the remainder.
static int
halve(char *start, char *end)
{
  int rest = 0;
  for (; start < end; rest %= 2) {
    rest = 10 * rest + *start - '0';
    *start++ = '0' + rest / 2;
  }
  return rest;
}

// What stands between a '%' and its letter.
struct field {
  int left, zeros, width, wide;
  // Negative if there is none.
  int precision;
};

// Prints the text from start to end in its field, after a minus sign if it is negative.
static void
emit_field(struct output *out, const struct field *field, int negative, char *start, char *end)
{
  int padding = field->width - negative - (end - start);
  for (; !field->left && !field->zeros && padding > 0; padding--)
    emit(out, ' ');
  if (negative)
    emit(out, '-');
  for (; !field->left && padding > 0; padding--)
    emit(out, '0');
  while (start < end)
    emit(out, *start++);
  for (; padding > 0; padding--)
    emit(out, ' ');
}

// Prints a double, given as its bits, rounded to the nearest with ties to even. It works on decimal
// digits, so a program without floating point does not link that in. It is not inlined, so that
// only %f takes its buffer from the one page of stack.
static __attribute__((noinline)) void
emit_double(struct output *out, struct field *field, uint64 bits)
{
  int negative = bits >> 63, exponent = bits >> 52 & 0x7ff;
  uint64 mantissa = bits & ((1UL << 52) - 1);
  if (exponent == 0x7ff) {
    char *word = mantissa ? "nan" : "inf";
    field->zeros = 0;
    emit_field(out, field, negative && !mantissa, word, word + 3);
    return;
  }

  // The value is mantissa * 2^shift. The digits are those of the value * 10^places.
  int shift = (exponent ?: 1) - 1075, places = field->precision < 0 ? 6 : field->precision;
  mantissa |= (uint64)(exponent > 0) << 52;
  places = places < MAX_PRECISION ? places : MAX_PRECISION;
  char buffer[__DBL_MAX_10_EXP__ + 3 + MAX_PRECISION], *end = buffer + sizeof buffer;
  char *point = digits(end, 0, 10, places), *start = digits(point, mantissa, 10, 1);
  // The last bit that was shifted out, and whether any before it was 1.
  int half = 0, beyond_half = 0;
  for (; shift > 0; shift--)
    start = multiply_add(start, end, 2, 0);
  for (; shift < 0; shift++) {
    beyond_half |= half;
    half = halve(start, end);
  }
  start = multiply_add(start, end, 1, half && (beyond_half || (end[-1] - '0') % 2));

  while (start < point - 1 && *start == '0')
    start++;
  if (places > 0) {
    for (char *digit = start--; digit < point; digit++)
      digit[-1] = *digit;
    point[-1] = '.';
  }
  emit_field(out, field, negative, start, end);
}

// Reads a width or a precision. A '*' stands for the next argument.
static int
read_count(const char **spec, va_list *args)
{
  if (**spec == '*')
    return ++*spec, va_arg(*args, int);
  int count = 0;
  for (; **spec >= '0' && **spec <= '9'; ++*spec)
    count = 10 * count + **spec - '0';
  return count;
}

// Returns what comes after the field.
static const char *
read_field(struct field *field, const char *spec, va_list *args)
{
  field->left = field->zeros = field->wide = 0;
  for (; *spec == '-' || *spec == '0'; spec++)
    *(*spec == '-' ? &field->left : &field->zeros) = 1;
  field->width = read_count(&spec, args);
  if (field->width < 0)
    field->left = 1, field->width = -field->width;
  field->precision = *spec == '.' ? (spec++, read_count(&spec, args)) : -1;
  for (; *spec == 'l'; spec++)
    field->wide = 1;
  return spec;
}

// Prints the conversion that follows a '%', and returns what comes after it.
static const char *
convert(struct output *out, const char *spec, va_list *args)
{
  struct field field;
  spec = read_field(&field, spec, args);
  // Before 2024, a bare %l meant a 64-bit unsigned number.
  int bare = field.wide && *spec != 'd' && *spec != 'u' && *spec != 'x' && *spec != 'f';
  char kind = bare ? 'u' : *spec ? *spec++ : '%';
  if (kind == 'f') {
    union { double value; uint64 bits; } number = {va_arg(*args, double)};
    emit_double(out, &field, number.bits);
    return spec;
  }

  char buffer[MAX_PRECISION], *end = buffer + sizeof buffer, *text = end;
  int negative = 0, precision = field.precision;
  int least = precision < 0 ? 1 : precision < MAX_PRECISION ? precision : MAX_PRECISION;
  field.zeros &= precision < 0 && (kind == 'd' || kind == 'u' || kind == 'x');
  if (kind == 'd') {
    long value = field.wide ? va_arg(*args, long) : va_arg(*args, int);
    negative = value < 0;
    text = digits(end, negative ? -(uint64)value : value, 10, least);
  } else if (kind == 'u' || kind == 'x') {
    uint64 value = field.wide ? va_arg(*args, uint64) : va_arg(*args, uint);
    text = digits(end, value, kind == 'u' ? 10 : 16, least);
  } else if (kind == 'p') {
    text = digits(end, va_arg(*args, uint64), 16, 16) - 2;
    text[0] = '0', text[1] = 'x';
  } else if (kind == 's') {
    text = va_arg(*args, char *) ?: "(null)";
    for (end = text; end - text != precision && *end; end++)
      ;
  } else if (kind == 'c') {
    *--text = va_arg(*args, int);
  } else {
    *--text = kind;
    if (kind != '%')
      *--text = '%';
  }
  emit_field(out, &field, negative, text, end);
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
