// SPDX-License-Identifier: GPL-2.0-only
/* Atomic steps, and loops that the verifier need not follow to their end. */
#include "../base.h"

u64 kernel_swap(u64 *word, u64 value)
{
	return __atomic_exchange_n(word, value, __ATOMIC_SEQ_CST);
}

u64 kernel_add(u64 *word, u64 amount)
{
	return __sync_fetch_and_add(word, amount);
}

void kernel_set_bits(u64 *word, u64 bits)
{
	__sync_fetch_and_or(word, bits);
}

void kernel_clear_bits(u64 *word, u64 bits)
{
	__sync_fetch_and_and(word, ~bits);
}

bool kernel_replace_if(u64 *word, u64 old, u64 value)
{
	return __sync_val_compare_and_swap(word, old, value) == old;
}

u64 kernel_opaque(u64 number)
{
	asm("" : "+r"(number));
	return number;
}

_Static_assert(sizeof(struct numbers) == sizeof(struct bpf_iter_num), "");

void kernel_start_numbers(struct numbers *numbers, u32 count)
{
	bpf_iter_num_new((void *)numbers, 0, count);
}

u32 *kernel_next_number(struct numbers *numbers)
{
	return (u32 *)bpf_iter_num_next((void *)numbers);
}

void kernel_end_numbers(struct numbers *numbers)
{
	bpf_iter_num_destroy((void *)numbers);
}
