/*
 * bitstream.h
 *		Fields and runs, in bytes that fill from their lowest bit.
 *
 * A field is a number in a fixed width, lowest bit first.  A run of n is n
 * zeros and then a one.
 */
#ifndef HLL_BITSTREAM_H
#define HLL_BITSTREAM_H

#include <stdbool.h>

#include "core/bits.h"

typedef struct HllBitWriter
{
	uint8_t *next;
	uint64_t pending;
	size_t	 pending_bits; /* below 32 between calls */
} HllBitWriter;

typedef struct HllRunReader
{
	const uint8_t *bytes;
	size_t		   size;
	size_t		   position; /* the bit at which the next run starts */
	size_t		   base;	 /* the bit that is the lowest of "ones" */
	uint64_t	   ones;	 /* those not yet read of the current word */
} HllRunReader;

static inline void
hll_flush_bits(HllBitWriter *writer)
{
	for (; writer->pending_bits >= 32; writer->pending_bits -= 32)
	{
		uint8_t word[8];

		hll_store_le64(word, writer->pending);
		memcpy(writer->next, word, 4);
		writer->next += 4;
		writer->pending >>= 32;
	}
}

/* Writes the low "width" bits of a number, 32 at most. */
static inline void
hll_write_field(HllBitWriter *writer, uint64_t number, int width)
{
	writer->pending |= (number & ((UINT64_C(1) << width) - 1))
					   << writer->pending_bits;
	writer->pending_bits += width;
	hll_flush_bits(writer);
}

static inline void
hll_write_run(HllBitWriter *writer, size_t length)
{
	writer->pending_bits += length;
	hll_flush_bits(writer);
	hll_write_field(writer, 1, 1);
}

/* Pads with zeros to the end of a byte, and writes out all that is pending. */
static inline void
hll_align_bits(HllBitWriter *writer)
{
	for (size_t bit = 0; bit < writer->pending_bits; bit += 8)
		*writer->next++ = (uint8_t) (writer->pending >> bit);
	writer->pending = 0;
	writer->pending_bits = 0;
}

/* The bits from "position" to the end of its word, with zeros past "size". */
static inline uint64_t
hll_peek_bits(const uint8_t *bytes, size_t size, size_t position)
{
	size_t at = position / 8;

	if (at + 8 <= size)
		return hll_load_le64(bytes + at) >> position % 8;
	if (at >= size)
		return 0;
	if (size >= 8)
		return hll_load_le64(bytes + size - 8) >> (position - 8 * (size - 8));
	return hll_load_le64_padded(bytes + at, size - at) >> position % 8;
}

static inline uint32_t
hll_read_field(const uint8_t *bytes, size_t size, size_t position, int width)
{
	return (uint32_t) (hll_peek_bits(bytes, size, position) &
					   ((UINT64_C(1) << width) - 1));
}

static inline HllRunReader
hll_start_runs(const uint8_t *bytes, size_t size, size_t position)
{
	return (HllRunReader){.bytes = bytes,
						  .size = size,
						  .position = position,
						  .base = position - position % 8,
						  .ones = hll_peek_bits(bytes, size, position)
								  << position % 8};
}

/*
 * Reads a run, or returns false if the bytes end before it does.
 */
static inline bool
hll_read_run(HllRunReader *reader, size_t *length)
{
	size_t one;

	while (reader->ones == 0)
	{
		reader->base += 64;
		if (reader->base / 8 >= reader->size)
			return false;
		reader->ones =
			hll_peek_bits(reader->bytes, reader->size, reader->base);
	}
	one = reader->base + __builtin_ctzll(reader->ones);
	reader->ones &= reader->ones - 1;
	*length = one - reader->position;
	reader->position = one + 1;
	return true;
}

#endif /* HLL_BITSTREAM_H */
