/*
 * source.h
 *		A source of batches: one kind of input to HllScan.
 */
#ifndef HLL_SOURCE_H
#define HLL_SOURCE_H

#include "nodes/extensible.h"

#include "scan/pipeline.h"
#include "scan/scan.h"

typedef struct HllSource HllSource;

/* Only "scan" is required. */
typedef struct HllSourceMethods
{
	/*
	 * Pushes all of this process's rows into the pipeline.  A source holds
	 * buffers and scans only during this call, as a query may have thousands
	 * of sources.  The current memory context is the query's.
	 */
	void (*scan)(HllSource *source, HllPipeline *pipeline);

	/* Shows what the source has done with an hll index. */
	void (*explain)(HllSource *source, struct ExplainState *es);

	/*
	 * For a source that processes share.  The leader initializes "shared", and
	 * again before each rescan, and detaches from it before it is freed.
	 */
	Size (*shared_size)(HllSource *source);
	void (*initialize_shared)(HllSource *source);
	void (*reinitialize_shared)(HllSource *source);
	void (*detach_shared)(HllSource *source);
} HllSourceMethods;

/* A kind may have a larger struct that starts with this one. */
struct HllSource
{
	const HllSourceMethods *methods;
	Relation				relation;
	AttrMap				   *columns; /* see HLL_PRIVATE_COLUMNS */
	List				   *filter;	 /* the predicates of HLL_FILTER_ENTRY */
	const char *index_not_used;		 /* the reason, or an empty string */
	PlanState  *child;	/* the plan that the source runs, or NULL */
	void	   *shared; /* NULL unless the scan is parallel */
};

/* source.c, on behalf of the node that owns the source */
extern void		  hll_source_begin_child(CustomScanState *node, int eflags);
extern HllSource *hll_source_create(CustomScanState *node,
									HllPipeline		*pipeline);
extern void hll_source_explain(HllSource *source, struct ExplainState *es);
extern Size hll_source_shared_size(HllSource *source);
extern void hll_source_initialize_shared(HllSource *source, void *memory);
extern void hll_source_reinitialize_shared(HllSource *source);
extern void hll_source_detach_shared(HllSource *source);
extern void hll_source_rescan(HllSource *source, Bitmapset *changed_params);

/* page_source.c */
extern HllSource *hll_page_source(CustomScanState *node);

/* These kinds need nothing beyond an HllSource. */
extern const HllSourceMethods hll_bitmap_source;
extern const HllSourceMethods hll_index_source;
extern const HllSourceMethods hll_row_source;

#endif /* HLL_SOURCE_H */
