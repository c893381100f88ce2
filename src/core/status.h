/*
 * status.h
 *		How the core reports failure.
 */
#ifndef HLL_STATUS_H
#define HLL_STATUS_H

typedef enum HllStatus
{
	HLL_OK = 0,
	HLL_NO_MEMORY,

	/* Parameters out of range */
	HLL_BAD_LOG2M,
	HLL_BAD_REGWIDTH,
	HLL_BAD_EXPTHRESH,
	HLL_BAD_SPARSEON,
	HLL_BAD_MATRIX_PARAMS,

	/* Bytes that are not a sketch */
	HLL_NO_HEADER,
	HLL_BAD_VERSION,
	HLL_BAD_KIND,
	HLL_CUT_OFF,
	HLL_TRAILING_BYTES,
	HLL_TOO_MANY_HASHES,
	HLL_NOT_ASCENDING,
	HLL_BAD_PADDING,
	HLL_BAD_REGISTER,

	/* Bytes that are not a compact sketch */
	HLL_BAD_COMPACT_VERSION,
	HLL_BAD_CHECKSUM,
	HLL_BAD_CODE,
	HLL_NOT_CANONICAL,

	/* Sketches that cannot unite */
	HLL_VERSIONS_DIFFER,
	HLL_PARAMS_DIFFER,

	/* Resizing that needs information already lost */
	HLL_LOST_INDEX_BITS,
	HLL_LOST_REGISTER_BITS,
	HLL_LOST_HASHES
} HllStatus;

extern const char *hll_status_sentence(HllStatus status);

#endif /* HLL_STATUS_H */
