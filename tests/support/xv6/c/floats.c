// Floating point, in a program that includes headers as those in MIT's user/ folder may.

#include "../kernel/types.h"
#include "../kernel/stat.h"
#include "../user/user.h"
#include "user.h"

int
main(int argc, char **argv)
{
  // argc keeps the compiler from doing the sums.
  double mean = (25.0 + argc) / (3 + argc), zero = argc - 1;
  float third = (float)argc / 3;
  printf("%d %d %f %.3f %lf %d\n", T_FILE, (int)(mean * 100), mean, third, -mean, third < mean);
  printf("[%7.2f|%-7.1f|%07.2f|%.0f|%*.*f]\n", mean, mean, -mean, mean, 6, 1, mean);
  printf("%f %05f %f %.1f\n", 1 / zero, -1 / zero, zero / zero, -zero);
  printf("[%.2s|%.3d|%5.3x|%*d]\n", "abc", -7, 10, -3, 1);

  // The host prints the same numbers, given their bits.
  union { double value; uint64 bits; } number;
  double edges[] = {0.5, 1.5, 2.5, 0.125, 0.375, 9.9999999, 0.1, __DBL_MAX__, __DBL_DENORM_MIN__};
  uint64 seed = 1;
  for (int i = 0; i < 300; i++) {
    seed = seed * 6364136223846793005 + 1442695040888963407;
    number.value = i < 45 ? edges[i / 5] : (double)(long)seed / (1UL << i % 64) / 1000;
    int places[] = {0, 1, 2, 6, 40};
    printf("%lx %d %.*f\n", number.bits, places[i % 5], places[i % 5], number.value);
  }
  return 0;
}
