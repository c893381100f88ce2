/*
 * status.c
 *		A sentence for each failure.
 */
#include "core/status.h"

/*
 * Says what went wrong, in a form fit for an error's detail.
 */
const char *
hll_status_sentence(HllStatus status)
{
	switch (status)
	{
		case HLL_OK:
			break;
		case HLL_NO_MEMORY:
			return "There is no memory for the sketch.";
		case HLL_BAD_LOG2M:
			return "log2m must be between 4 and 24; 0 to 3 can be stored but not estimated.";
		case HLL_BAD_REGWIDTH:
			return "regwidth must be between 1 and 8.";
		case HLL_BAD_EXPTHRESH:
			return "expthresh must be -1, 0, or a power of two up to 131072.";
		case HLL_BAD_SPARSEON:
			return "sparseon must be 0 or 1.";
		case HLL_BAD_MATRIX_PARAMS:
			return "A matrix sketch has log2m 4 to 24, regwidth 6, expthresh 0 and sparseon 1.";
		case HLL_NO_HEADER:
			return "The value is shorter than the 3-byte header.";
		case HLL_BAD_VERSION:
			return "The format version is neither 1 nor 8.";
		case HLL_BAD_KIND:
			return "The header names a kind of sketch that its format version does not have.";
		case HLL_CUT_OFF:
			return "The value is cut off before the end of the sketch.";
		case HLL_TRAILING_BYTES:
			return "There are bytes after the end of the sketch.";
		case HLL_TOO_MANY_HASHES:
			return "An explicit sketch holds at most 2097152 hashes.";
		case HLL_NOT_ASCENDING:
			return "The entries are not in strictly ascending order.";
		case HLL_BAD_PADDING:
			return "The padding in the last byte is not zero.";
		case HLL_BAD_REGISTER:
			return "A register of a matrix sketch is above 33.";
		case HLL_BAD_COMPACT_VERSION:
			return "The format version is not 14.";
		case HLL_BAD_CHECKSUM:
			return "The checksum does not match, so some byte has changed.";
		case HLL_BAD_CODE:
			return "The body does not decode to registers that the sketch can have.";
		case HLL_NOT_CANONICAL:
			return "The registers are not encoded in the one way that the format allows.";
		case HLL_VERSIONS_DIFFER:
			return "Matrix sketches and ordinary sketches hash their values differently.";
		case HLL_PARAMS_DIFFER:
			return "Sketches must agree in log2m, regwidth, expthresh and sparseon.";
		case HLL_LOST_INDEX_BITS:
			return "The sketch no longer holds whole hashes, so log2m cannot rise.";
		case HLL_LOST_REGISTER_BITS:
			return "A register is saturated, so regwidth cannot rise.";
		case HLL_LOST_HASHES:
			return "With the new parameters the sketch might hold whole hashes, and it no longer has them.";
	}
	return "No error occurred.";
}
