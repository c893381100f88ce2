/*
 * row_log.h
 *		What a run of rows does to registers, as a sequence of 32-bit words.
 *
 * There are three kinds of record:
 *
 *	  entry		index << 8 | value		one register; the value is not 0
 *	  block		number << 9 | 1 << 8	with a byte for each register
 *	  row end	rows << 9				ends a row, and rows - 1 empty ones
 *
 * The oldest row comes first.  A log of values is read from its end, so a
 * block's word follows its bytes.  An undo log has instead how far each row
 * raises a register above all later rows.  It is read from its start, so a
 * block's word precedes its bytes.
 */
#ifndef HLL_ROW_LOG_H
#define HLL_ROW_LOG_H

#include "core/view.h"

#define HLL_LOG_BLOCK 128 /* registers */
#define HLL_LOG_BLOCK_WORDS (HLL_LOG_BLOCK / sizeof(uint32_t))
#define HLL_LOG_MAX_ROWS ((UINT32_C(1) << 23) - 1)

extern size_t hll_log_prune(uint32_t *words, size_t count, uint8_t *later);
extern size_t hll_log_make_undo(uint32_t *words, size_t count, uint8_t *later);
extern bool	  hll_log_undo_row(uint32_t *words, size_t *start, size_t end,
							   uint8_t *registers);

static inline uint32_t
hll_log_entry(HllEntry entry)
{
	return entry.index << 8 | entry.value;
}

static inline uint32_t
hll_log_block(uint32_t first_register)
{
	return first_register / HLL_LOG_BLOCK << 9 | 1 << 8;
}

static inline uint32_t
hll_log_row_end(uint32_t rows)
{
	return rows << 9;
}

/*
 * Adds rows to a record, if it is a row end that has room for them.
 */
static inline bool
hll_log_extend_row_end(uint32_t *word, uint32_t rows)
{
	if ((*word & 0x1ff) != 0 || (*word >> 9) + rows > HLL_LOG_MAX_ROWS)
		return false;
	*word += hll_log_row_end(rows);
	return true;
}

#endif /* HLL_ROW_LOG_H */
