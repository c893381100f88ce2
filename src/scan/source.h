/*
 * source.h
 *		A source of batches: one kind of input to HllScan.
 */
#ifndef HLL_SOURCE_H
#define HLL_SOURCE_H

#include "nodes/extensible.h"

#include "scan/pipeline.h"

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

/* Each kind has a larger struct that starts with this one. */
struct HllSource
{
	const HllSourceMethods *methods;
	PlanState			   *child; /* the plan that the source runs, or NULL */
	void				   *shared; /* NULL unless the scan is parallel */
};

/* source.c, on behalf of the node that owns the source */
extern void hll_source_explain(HllSource *source, struct ExplainState *es);
extern Size hll_source_shared_size(HllSource *source);
extern void hll_source_initialize_shared(HllSource *source, void *memory);
extern void hll_source_reinitialize_shared(HllSource *source);
extern void hll_source_detach_shared(HllSource *source);
extern void hll_source_rescan(HllSource *source, Bitmapset *changed_params);

/* page_source.c */
extern HllSource *hll_page_source(CustomScanState *node);

#endif /* HLL_SOURCE_H */
