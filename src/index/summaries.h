/*
 * summaries.h
 *		Reading an hll index: the summaries that may stand in for pages.
 *
 * For each range of the table, a user calls hll_summaries_read.  If it wants
 * sketches, it asks whether each one serves and fetches them all, and only
 * then unites any.  Where one of these steps says no, it reads the range's
 * pages instead.  It always reads those that a summary does not include.
 *
 * Columns are numbered as in the index, from 0.
 */
#ifndef HLL_SUMMARIES_H
#define HLL_SUMMARIES_H

#include "utils/snapshot.h"

#include "core/sketch.h"
#include "index/pagemap.h"
#include "index/storage.h"

/* The rows on some of a range's pages, which every snapshot sees. */
typedef struct HllSummary
{
	BlockNumber			 first_page;	 /* of the range */
	BlockNumber			 included_pages; /* how many bits are set in... */
	const uint64		*included; /* ...this page map, from first_page on */
	int64				 rows;	   /* may be 0 */
	const HllColumnHead *columns;

	/*
	 * The included pages that are no longer all-visible.  They may have lost
	 * rows, but have gained none.  Only hll_summaries_read_changed gives any.
	 */
	BlockNumber	  changed_pages;
	const uint64 *changed;

	const uint64 *visible; /* the range's all-visible pages, included or not */
} HllSummary;

typedef struct HllSummaries HllSummaries;

extern bool			 hll_summaries_allowed(void);
extern HllSummaries *hll_summaries_open(Relation heap, Oid index,
										Snapshot snapshot);
extern void			 hll_summaries_close(HllSummaries *reader);

extern Relation			 hll_summaries_index(const HllSummaries *reader);
extern const HllShape	*hll_summaries_shape(const HllSummaries *reader);
extern const HllSummary *hll_summaries_read(HllSummaries *reader,
											uint32		  range);
extern const HllSummary *hll_summaries_read_changed(HllSummaries *reader,
													uint32		  range);

/* These are about the summary that was read last. */
extern bool			hll_summaries_serve(const HllSummaries *reader, int column,
										HllParams params);
extern const uint8 *hll_summaries_fetch(HllSummaries *reader, int column);

/* For the index's other files */
extern HllSummaries		 *hll_summaries_begin(Relation heap, HllFile file);
extern HllStorage		 *hll_summaries_storage(HllSummaries *reader);
extern const HllSlotHead *hll_summaries_head(const HllSummaries *reader);
extern void				  hll_summaries_end(HllSummaries *reader);
extern uint32			  hll_summaries_ranges(const HllSummaries *reader);
extern BlockNumber		  hll_summaries_heap_pages(const HllSummaries *reader);
extern bool				  hll_summaries_lack_pages(const HllSummaries *reader,
												   bool				   can_detoast);

static inline bool
hll_summary_includes(const HllSummary *summary, BlockNumber page)
{
	return hll_pagemap_has(summary->included, page - summary->first_page);
}

#endif /* HLL_SUMMARIES_H */
