/*
 * gaps.c
 *		The compact body for registers that are mostly zero.
 *
 * compact.c draws it.  The gaps between filled registers are geometric, which
 * a Rice code fits, and so are their values, which runs fit: half are 1, a
 * quarter 2.  Fields and runs stand apart, so that a reader of one need not
 * wait for the other.
 */
#include "core/gaps.h"

#include "core/bitstream.h"
#include "core/entries.h"

typedef struct GapReader
{
	HllRunReader runs;
	uint32_t	 filled;
	int			 width; /* of a gap's field */
	size_t		 field; /* the bit at which the next one starts */
	uint64_t	 next;	/* the register at which the next gap starts */
	uint32_t	 count;
	size_t		 largest_value;
} GapReader;

static int
floor_log2(uint32_t number)
{
	return 31 - __builtin_clz(number);
}

/*
 * How many bits of each gap go in its field: about log2 of the mean gap.  This
 * is 0 if the layout may not be used, as too many registers are filled.
 */
static int
field_width(HllParams params, uint32_t filled)
{
	uint32_t count = hll_register_count(params);

	if (filled == 0 || filled > count)
		return 0;
	return floor_log2((count - filled / 2) / filled | 1);
}

/*
 * The size of the body, or SIZE_MAX if these registers cannot have one.
 */
size_t
hll_gaps_size(const uint8_t *registers, HllParams params, uint32_t filled)
{
	HllFilledWalk walk = hll_walk_filled(registers, params);
	int			  width = field_width(params, filled);
	HllEntry	  entry;
	size_t		  bits;

	if (width == 0)
		return SIZE_MAX;

	bits = 2 * floor_log2(filled) + 1;
	for (uint32_t next = 0; hll_next_filled(&walk, &entry);
		 next = entry.index + 1)
		bits += width + ((entry.index - next) >> width) + 1 + entry.value;
	return hll_bytes_for_bits(bits);
}

void
hll_gaps_write(uint8_t *body, const uint8_t *registers, HllParams params,
			   uint32_t filled)
{
	HllBitWriter  writer = {.next = body};
	HllFilledWalk walk = hll_walk_filled(registers, params);
	int			  width = field_width(params, filled);
	HllEntry	  entry;

	hll_write_run(&writer, floor_log2(filled));
	hll_write_field(&writer, filled, floor_log2(filled));

	for (uint32_t next = 0; hll_next_filled(&walk, &entry);
		 next = entry.index + 1)
		hll_write_field(&writer, entry.index - next, width);

	walk = hll_walk_filled(registers, params);
	for (uint32_t next = 0; hll_next_filled(&walk, &entry);
		 next = entry.index + 1)
	{
		hll_write_run(&writer, (entry.index - next) >> width);
		hll_write_run(&writer, entry.value - 1);
	}
	hll_align_bits(&writer);
}

/*
 * How many registers a body says are filled, or 0 if that cannot be so.
 */
uint32_t
hll_gaps_filled(const uint8_t *body, size_t size, HllParams params)
{
	HllRunReader reader = hll_start_runs(body, size, 0);
	size_t		 log2_filled;
	uint32_t	 filled;

	if (!hll_read_run(&reader, &log2_filled) || log2_filled > params.log2m)
		return 0;
	filled = (uint32_t) 1 << log2_filled |
			 hll_read_field(body, size, reader.position, (int) log2_filled);

	/* Each takes three bits at least, so few bytes cannot ask for many. */
	return field_width(params, filled) > 0 && filled <= size * 8 / 3 ? filled
																	 : 0;
}

static inline bool
start_reading(GapReader *reader, const uint8_t *body, size_t size,
			  HllParams params)
{
	uint32_t filled = hll_gaps_filled(body, size, params);

	if (filled == 0)
		return false;
	*reader = (GapReader){.filled = filled,
						  .width = field_width(params, filled),
						  .field = 2 * floor_log2(filled) + 1,
						  .count = hll_register_count(params),
						  .largest_value = hll_largest_register(params)};
	reader->runs = hll_start_runs(
		body, size, reader->field + (size_t) filled * reader->width);
	return true;
}

static inline __attribute__((always_inline)) bool
read_entry(GapReader *reader, HllEntry *entry)
{
	uint64_t index =
		reader->next + hll_read_field(reader->runs.bytes, reader->runs.size,
									  reader->field, reader->width);
	size_t high_bits;
	size_t above_one;

	if (!hll_read_run(&reader->runs, &high_bits) ||
		!hll_read_run(&reader->runs, &above_one))
		return false;

	index += (uint64_t) high_bits << reader->width;
	reader->field += reader->width;
	reader->next = index + 1;
	*entry = (HllEntry){(uint32_t) index, (uint8_t) (above_one + 1)};
	return index < reader->count && above_one < reader->largest_value;
}

/*
 * Decodes any bytes into registers, which start as zeros.
 */
HllStatus
hll_gaps_to_registers(uint8_t *registers, const uint8_t *body, size_t size,
					  HllParams params)
{
	GapReader reader;
	HllEntry  entry;

	if (!start_reading(&reader, body, size, params))
		return HLL_BAD_CODE;
	for (uint32_t i = 0; i < reader.filled; i++)
	{
		if (!read_entry(&reader, &entry))
			return HLL_BAD_CODE;
		registers[entry.index] = entry.value;
	}
	return HLL_OK;
}

/*
 * Decodes any bytes into a sparse body of hll_gaps_filled entries.
 */
HllStatus
hll_gaps_to_sparse(uint8_t *sparse, const uint8_t *body, size_t size,
				   HllParams params)
{
	HllEntryWriter writer = {.params = params, .next = sparse};
	GapReader	   reader;
	HllEntry	   entry;

	if (!start_reading(&reader, body, size, params))
		return HLL_BAD_CODE;
	for (uint32_t i = 0; i < reader.filled; i++)
	{
		if (!read_entry(&reader, &entry))
			return HLL_BAD_CODE;
		hll_write_entry(&writer, entry.index << params.regwidth | entry.value);
	}
	hll_finish_entries(&writer);
	return HLL_OK;
}
