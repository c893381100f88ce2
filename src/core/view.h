/*
 * view.h
 *		Stored sketches, validated and read in place.
 */
#ifndef HLL_VIEW_H
#define HLL_VIEW_H

#include "core/bits.h"
#include "core/params.h"

#define HLL_HEADER_SIZE 3

/* The largest explicit limit: automatic, at log2m 24 and regwidth 8. */
#define HLL_MAX_HASHES (1 << 21)

/* The largest sketch: sparse, with 2^24 entries of 32 bits. */
#define HLL_MAX_SIZE (HLL_HEADER_SIZE + (4 << HLL_MAX_LOG2M))

/* The numbers are those of the stored header. */
typedef enum HllKind
{
	HLL_UNDEFINED = 0,
	HLL_EMPTY = 1,
	HLL_EXPLICIT = 2,
	HLL_SPARSE = 3,
	HLL_FULL = 4
} HllKind;

/* Only the validator makes one, so to hold a view is to hold valid bytes. */
typedef struct HllView
{
	HllParams	   params;
	HllKind		   kind;
	uint32_t	   count; /* of hashes, sparse entries or registers */
	const uint8_t *body;
	size_t		   body_size;
} HllView;

typedef struct HllEntry
{
	uint32_t index;
	uint8_t	 value;
} HllEntry;

/* Sparse entries are read in batches of this many, which fill whole bytes. */
#define HLL_ENTRY_BATCH 1024

#define HLL_REGISTER_VALUES 256

/* All that an estimator needs: counts[k] registers are equal to k. */
typedef struct HllHistogram
{
	HllParams params;
	uint32_t  counts[HLL_REGISTER_VALUES];
} HllHistogram;

extern HllStatus hll_view_open(HllView *view, const uint8_t *bytes,
							   size_t size);
extern HllStatus hll_view_open_body(HllView *view, HllParams params,
									HllKind kind, const uint8_t *body,
									size_t size);
extern HllParams hll_read_params(const uint8_t *bytes);
extern void	  hll_write_header(uint8_t *bytes, HllParams params, HllKind kind);
extern bool	  hll_header_is_smaller(HllParams a, HllParams b);
extern size_t hll_view_read_entries(const HllView *view, size_t first,
									uint32_t *entries);
extern void	  hll_view_histogram(const HllView *view, HllHistogram *histogram);
extern void hll_view_keep_common(HllView *a, const HllView *b, uint8_t *body);
extern size_t hll_view_merge_hashes(const HllView *a, const HllView *b,
									uint8_t *bytes);

/* Does a sketch of this kind know its count exactly? */
static inline bool
hll_kind_is_exact(HllKind kind)
{
	return kind == HLL_EMPTY || kind == HLL_EXPLICIT;
}

/* Hash i of an explicit sketch. */
static inline int64_t
hll_view_hash(const HllView *view, size_t i)
{
	return (int64_t) hll_load_be64(view->body + 8 * i);
}

/* The parts of an entry in its stored form, index << regwidth | value */
static inline HllEntry
hll_split_entry(HllParams params, uint32_t stored)
{
	return (HllEntry){.index = stored >> params.regwidth,
					  .value = stored & hll_register_cap(params)};
}

#endif /* HLL_VIEW_H */
