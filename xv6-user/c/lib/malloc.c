// First fit, from a list of free blocks in order of address, so that neighbours merge.

#include "user/user.h"

// The header of a block. Sizes are in units of one header, and include it.
struct block {
  struct block *next;
  uint64 units;
};

#define GROWTH_UNITS 4096

static struct block *free_list;

static void
merge_with_next(struct block *block)
{
  if (block && block + block->units == block->next) {
    block->units += block->next->units;
    block->next = block->next->next;
  }
}

static void
release(struct block *block)
{
  struct block *before = 0, **link = &free_list;
  for (; *link && *link < block; link = &before->next)
    before = *link;
  block->next = *link;
  *link = block;
  merge_with_next(block);
  merge_with_next(before);
}

static int
grow(uint64 units)
{
  // The program may have left the break anywhere.
  uint64 padding = -(uint64)sbrk(0) % sizeof(struct block);
  uint64 bytes = padding + units * sizeof(struct block);
  char *start = bytes <= __INT_MAX__ ? sbrk(bytes) : SBRK_ERROR;
  if (start == SBRK_ERROR)
    return 0;
  struct block *block = (struct block *)(start + padding);
  block->units = units;
  release(block);
  return 1;
}

__attribute__((weak)) void *
malloc(uint bytes)
{
  uint64 units = 1 + (bytes + sizeof(struct block) - 1) / sizeof(struct block);
  do {
    for (struct block **link = &free_list, *block; (block = *link); link = &block->next) {
      if (block->units < units)
        continue;
      block->units -= units;
      if (block->units == 0)
        *link = block->next;
      block += block->units;
      block->units = units;
      return block + 1;
    }
  } while (grow(units > GROWTH_UNITS ? units : GROWTH_UNITS));
  return 0;
}

__attribute__((weak)) void
free(void *memory)
{
  if (memory)
    release((struct block *)memory - 1);
}
