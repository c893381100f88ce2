/*
 * row_log.c
 *		Pruning a log of rows, and taking rows out of registers again.
 *
 * Rows leave a frame oldest first, so a value matters only if it is above
 * those of all later rows in its register.  Among n rows, each register has
 * about log2(n) / 2 + 1 such values.  A pass from the newest row back finds
 * them.
 */
#include "core/row_log.h"

#include "core/entries.h"

/* Entries would be smaller up to a quarter of a block, but are slower. */
#define MAX_ENTRIES_FOR_BLOCK (HLL_LOG_BLOCK / 8)

#define ALWAYS_INLINE inline __attribute__((always_inline))

static inline bool
is_entry(uint32_t word)
{
	return (word & 0xff) != 0;
}

static inline bool
is_block(uint32_t word)
{
	return (word & 0x1ff) == 0x100;
}

static inline uint32_t
first_register(uint32_t block)
{
	return (block >> 9) * HLL_LOG_BLOCK;
}

/*
 * Raises a block of registers, and returns how many rose.  "kept" gets their
 * rises or their values, and 0 for the others.  Compilers make vector
 * instructions of a loop of fixed length.
 */
static ALWAYS_INLINE int
raise_block(uint8_t *restrict kept, uint8_t *restrict registers,
			const uint8_t *restrict values, bool undo)
{
	uint8_t raised = 0;

	for (int i = 0; i < HLL_LOG_BLOCK; i++)
	{
		uint8_t higher = values[i] > registers[i] ? values[i] : registers[i];
		uint8_t rise = higher - registers[i];

		kept[i] = undo || rise == 0 ? rise : higher;
		raised += rise != 0;
		registers[i] = higher;
	}
	return raised;
}

/*
 * Writes what is left of a block in front of "out", and returns its start.
 */
static ALWAYS_INLINE uint32_t *
sift_block(uint32_t *out, uint32_t block, const uint8_t *values,
		   uint8_t *later, bool undo)
{
	uint32_t first = first_register(block);
	uint8_t	 kept[HLL_LOG_BLOCK];
	int		 raised = raise_block(kept, later + first, values, undo);

	if (raised > MAX_ENTRIES_FOR_BLOCK)
	{
		out -= HLL_LOG_BLOCK_WORDS + 1;
		out[undo ? 0 : HLL_LOG_BLOCK_WORDS] = block;
		memcpy(undo ? out + 1 : out, kept, sizeof(kept));
		return out;
	}

	for (int at = 0; raised > 0 && at < HLL_LOG_BLOCK; at += HLL_BLOCK)
		for (uint64_t marks = hll_mark_filled(kept + at, HLL_BLOCK);
			 marks != 0; marks &= marks - 1)
		{
			int i = at + __builtin_ctzll(marks);

			*--out = hll_log_entry((HllEntry){first + i, kept[i]});
		}
	return out;
}

/*
 * The backward pass.  No record grows, so it can write over what it has read.
 */
static ALWAYS_INLINE size_t
sift(uint32_t *words, size_t count, uint8_t *later, bool undo)
{
	uint32_t *in = words + count;
	uint32_t *out = in;
	uint32_t *row_end = NULL; /* the last that was written */

	while (in > words)
	{
		uint32_t word = *--in;

		if (is_entry(word))
		{
			/* A branch on whether the entry is kept would not predict. */
			uint8_t value = word & 0xff;
			uint8_t before = later[word >> 8];

			out[-1] = undo ? word - before : word;
			out -= value > before;
			later[word >> 8] = value > before ? value : before;
		}
		else if (is_block(word))
		{
			in -= HLL_LOG_BLOCK_WORDS;
			out = sift_block(out, word, (const uint8_t *) in, later, undo);
		}
		else if (row_end == NULL || row_end != out ||
				 !hll_log_extend_row_end(row_end, word >> 9))
		{
			row_end = --out;
			*row_end = word;
		}
	}
	return out - words;
}

/*
 * Drops the values that cannot matter from a log of values, and returns where
 * it now starts.  "later" is the union of the rows that follow the log, and
 * takes in the log's own.
 */
size_t
hll_log_prune(uint32_t *words, size_t count, uint8_t *later)
{
	return sift(words, count, later, false);
}

/*
 * The same, but leaves an undo log.
 */
size_t
hll_log_make_undo(uint32_t *words, size_t count, uint8_t *later)
{
	return sift(words, count, later, true);
}

static inline void
lower_block(uint8_t *restrict registers, const uint8_t *restrict rises)
{
	for (int i = 0; i < HLL_LOG_BLOCK; i++)
		registers[i] -= rises[i];
}

/*
 * Takes the first row of an undo log out of the registers and out of the log.
 * Returns false if the log ends before the row does.
 */
bool
hll_log_undo_row(uint32_t *words, size_t *start, size_t end,
				 uint8_t *registers)
{
	for (size_t at = *start; at < end; at++)
	{
		uint32_t word = words[at];

		if (is_entry(word))
			registers[word >> 8] -= word & 0xff;
		else if (is_block(word))
		{
			lower_block(registers + first_register(word),
						(const uint8_t *) &words[at + 1]);
			at += HLL_LOG_BLOCK_WORDS;
		}
		else
		{
			words[at] -= hll_log_row_end(1);
			*start = words[at] == hll_log_row_end(0) ? at + 1 : at;
			return true;
		}
	}
	*start = end;
	return false;
}
