/*
 * ranks.c
 *		The compact body for registers that are mostly filled.
 *
 * compact.c draws it.  Once a sketch is full, each pair of values, in order of
 * frequency, is about half as common as the pair before.  So a register's
 * level, written in unary, names the pair, and one more bit the value.  That
 * takes 2.89 bits where the entropy is 2.83.  While zero is still much the
 * commonest value, it is better to give each value a level of its own.
 *
 * The unary numbers are stored in planes: all the first bits, then all the
 * second bits.  Vector instructions can then decode 32 registers at once.
 */
#include "core/ranks.h"

#include "core/bitstream.h"
#include "core/kernels.h"

/* Registers are encoded so many at a time. */
#define CHUNK 2048

/*
 * Of values that are equally common, the smaller comes first.
 */
void
hll_rank_values(HllRanking *ranking, const HllHistogram *histogram)
{
	const uint32_t *counts = histogram->counts;
	uint32_t		reaching = 0;

	ranking->count = 0;
	for (int value = 0; value <= hll_register_cap(histogram->params); value++)
	{
		int rank = ranking->count;

		if (counts[value] == 0)
			continue;
		for (; rank > 0 && counts[ranking->values[rank - 1]] < counts[value];
			 rank--)
			ranking->values[rank] = ranking->values[rank - 1];
		ranking->values[rank] = (uint8_t) value;
		ranking->count++;
	}

	for (int rank = ranking->count - 1; rank >= 0; rank--)
	{
		reaching += counts[ranking->values[rank]];
		ranking->reaching[rank] = reaching;
	}
}

static size_t
choices_start(HllParams params, int values)
{
	return 1 + hll_bytes_for_bits((size_t) values * params.regwidth);
}

static size_t
planes_start(HllParams params, int values, bool paired)
{
	return choices_start(params, values) +
		   (paired ? hll_bytes_for_bits(hll_register_count(params)) : 0);
}

/* No register is above the top level, so that has no plane. */
static int
plane_count(int values, bool paired)
{
	return (values - 1) >> paired;
}

/* The bytes in a plane, which has a bit for each register that reaches it. */
static size_t
plane_size(const HllRanking *ranking, int level, bool paired)
{
	return hll_bytes_for_bits(ranking->reaching[level << paired]);
}

size_t
hll_ranks_size(const HllRanking *ranking, HllParams params, bool paired)
{
	size_t size = planes_start(params, ranking->count, paired);

	for (int level = 0; level < plane_count(ranking->count, paired); level++)
		size += plane_size(ranking, level, paired);
	return size;
}

/*
 * Writes the lowest bit of each rank, and halves the ranks.  Zeros follow them
 * up to a multiple of eight.
 */
static void
write_choices(uint8_t *choices, uint8_t *ranks, size_t count)
{
	uint64_t lowest_bits = UINT64_C(0x0101010101010101);

	for (size_t first = 0; first < count; first += 8)
	{
		uint64_t eight = hll_load_le64(ranks + first);

		*choices++ = (uint8_t) hll_mark_bytes(eight & lowest_bits);
		hll_store_le64(ranks + first, (eight & ~lowest_bits) >> 1);
	}
}

/*
 * Writes a bit for each level: is it above 0?  Keeps those that are, less 1,
 * for the next plane, and returns how many.
 */
static size_t
write_plane(HllBitWriter *plane, uint8_t *levels, size_t count)
{
	HllBitWriter writer = *plane;
	size_t		 kept = 0;

	for (size_t first = 0; first < count; first += 8)
		hll_write_field(&writer, hll_mark_bytes(hll_load_le64(levels + first)),
						count - first < 8 ? (int) (count - first) : 8);
	*plane = writer;

#pragma GCC unroll 4
	for (size_t i = 0; i < count; i++)
	{
		uint8_t level = levels[i];

		levels[kept] = (uint8_t) (level - 1);
		kept += (level != 0);
	}
	return kept;
}

static void
write_list(uint8_t *body, const HllRanking *ranking, int regwidth)
{
	HllBitWriter writer = {.next = body};

	hll_write_field(&writer, ranking->count - 1, 8);
	for (int rank = 0; rank < ranking->count; rank++)
		hll_write_field(&writer, ranking->values[rank], regwidth);
	hll_align_bits(&writer);
}

void
hll_ranks_write(uint8_t *body, const uint8_t *registers, HllParams params,
				const HllRanking *ranking, bool paired)
{
	size_t		 count = hll_register_count(params);
	size_t		 length = count < CHUNK ? count : CHUNK;
	int			 planes = plane_count(ranking->count, paired);
	uint8_t		*choices = body + choices_start(params, ranking->count);
	uint8_t		*next = body + planes_start(params, ranking->count, paired);
	HllBitWriter writers[HLL_REGISTER_VALUES];
	HllTablePair ranks = {0};
	uint8_t		 chunk[CHUNK] = {0};

	write_list(body, ranking, params.regwidth);
	for (int rank = 0; rank < ranking->count; rank++)
		ranks.entries[0][ranking->values[rank]] = (uint8_t) rank;
	for (int level = 0; level < planes; level++)
	{
		writers[level] = (HllBitWriter){.next = next};
		next += plane_size(ranking, level, paired);
	}

	for (size_t first = 0; first < count; first += length)
	{
		size_t left = length;

		memcpy(chunk, registers + first, length);
		hll_kernels->look_up(chunk, NULL, length, &ranks);
		if (paired)
			write_choices(choices + first / 8, chunk, length);
		for (int level = 0; level < planes; level++)
			left = write_plane(&writers[level], chunk, left);
	}

	for (int level = 0; level < planes; level++)
		hll_align_bits(&writers[level]);
}

/*
 * Decodes the levels of "count" registers, which start as zeros.  False if the
 * planes do not take exactly "size" bytes.
 */
static bool
read_planes(uint8_t *levels, size_t count, const uint8_t *bytes, size_t size,
			int planes)
{
	size_t reaching[HLL_REGISTER_VALUES] = {count};
	size_t at = 0;

	for (int level = 0; level < planes; level++)
	{
		if (hll_bytes_for_bits(reaching[level]) > size - at)
			return false;
		reaching[level + 1] =
			hll_kernels->count_ones(bytes + at, reaching[level]);
		at += hll_bytes_for_bits(reaching[level]);
	}
	if (at != size)
		return false;

	/* From the top down, each level's registers grow from the array's end. */
	for (int level = planes - 1; level >= 0; level--)
	{
		at -= hll_bytes_for_bits(reaching[level]);
		hll_kernels->spread(levels + count - reaching[level], bytes + at,
							reaching[level], reaching[level + 1]);
	}
	return true;
}

/*
 * Decodes any bytes into registers, which start as zeros.  A rank that has no
 * value gives 0.
 */
HllStatus
hll_ranks_to_registers(uint8_t *registers, const uint8_t *body, size_t size,
					   HllParams params, bool paired)
{
	uint32_t	 count = hll_register_count(params);
	int			 values = (int) hll_read_field(body, size, 0, 8) + 1;
	int			 largest = hll_largest_register(params);
	size_t		 start = planes_start(params, values, paired);
	HllTablePair tables = {0};

	if (start > size)
		return HLL_BAD_CODE;

	for (int rank = 0; rank < values; rank++)
	{
		int value = (int) hll_read_field(
			body, size, 8 + (size_t) rank * params.regwidth, params.regwidth);

		if (value > largest)
			return HLL_BAD_CODE;
		tables.entries[rank & paired][rank >> paired] = (uint8_t) value;
	}

	if (!read_planes(registers, count, body + start, size - start,
					 plane_count(values, paired)))
		return HLL_BAD_CODE;
	hll_kernels->look_up(registers,
						 paired ? body + choices_start(params, values) : NULL,
						 count, &tables);
	return HLL_OK;
}
