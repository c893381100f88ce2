/*
 * packing.c
 *		Arrays of small numbers, in as few bits each as the largest needs.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "core/bits.h"
#include "index/packing.h"

/* One load then fetches a number, wherever in a byte it starts. */
#define MAX_WIDTH 56

void
hll_pack_numbers(StringInfo to, const int64 *numbers, int count)
{
	uint64 all = 0;
	uint64 pending = 0;
	int	   pending_bits = 0;
	int	   width;
	int	   size;
	uint8 *at;

	for (int i = 0; i < count; i++)
		all |= numbers[i];
	width = all == 0 ? 0 : pg_leftmost_one_pos64(all) + 1;
	Assert(width <= MAX_WIDTH);

	size = (int) hll_packed_size(width, count);
	enlargeStringInfo(to, size);
	at = memset(to->data + to->len, 0, size);
	to->len += size;

	*at++ = (uint8) width;
	for (int i = 0; i < count; i++)
	{
		pending |= (uint64) numbers[i] << pending_bits;
		for (pending_bits += width; pending_bits >= 8; pending_bits -= 8)
		{
			*at++ = (uint8) pending;
			pending >>= 8;
		}
	}
	if (pending_bits > 0)
		*at = (uint8) pending;
}

void
hll_unpack_numbers(int64 *numbers, const uint8 *packed, int count)
{
	size_t width = packed[0];
	uint64 mask = (UINT64CONST(1) << width) - 1;

	Assert(width <= MAX_WIDTH);
	if (width == 0)
	{
		memset(numbers, 0, count * sizeof(int64));
		return;
	}

#pragma GCC unroll 4
	for (size_t i = 0, bit = 8; i < (size_t) count; i++, bit += width)
		numbers[i] =
			(int64) (hll_load_le64(packed + bit / 8) >> bit % 8 & mask);
}
