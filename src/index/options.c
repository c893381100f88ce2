/*
 * options.c
 *		The options of CREATE INDEX ... WITH.
 *
 * They are read only when the index is built.  From then on the metapage
 * counts, so a change by ALTER INDEX waits for the next REINDEX.
 */
#include "postgres.h"

#include "access/reloptions.h"
#include "utils/rel.h"

#include "core/params.h"
#include "index/options.h"

/*
 * Smaller ranges make the index larger and a count of the whole table slower.
 * Larger ones leave more pages to read at the edges of a condition or group.
 */
#define DEFAULT_PAGES_PER_RANGE 512

/* The page map then takes half a page. */
#define MAX_PAGES_PER_RANGE (BLCKSZ * BITS_PER_BYTE / 2)

typedef struct IndexOptions
{
	int32 vl_len_;
	int	  log2m;
	int	  pages_per_range;
} IndexOptions;

static relopt_kind options_kind;

void
hll_define_index_options(void)
{
	options_kind = add_reloption_kind();
	add_int_reloption(options_kind, "log2m",
					  "Base-2 logarithm of a sketch's number of registers",
					  HLL_DEFAULT_LOG2M, HLL_MIN_LOG2M, HLL_MAX_LOG2M,
					  AccessExclusiveLock);
	add_int_reloption(options_kind, "pages_per_range",
					  "Number of table pages that one summary covers",
					  DEFAULT_PAGES_PER_RANGE, 1, MAX_PAGES_PER_RANGE,
					  AccessExclusiveLock);
}

bytea *
hll_parse_index_options(Datum options, bool validate)
{
	static const relopt_parse_elt table[] = {
		{.optname = "log2m",
		 .opttype = RELOPT_TYPE_INT,
		 .offset = offsetof(IndexOptions, log2m)},
		{.optname = "pages_per_range",
		 .opttype = RELOPT_TYPE_INT,
		 .offset = offsetof(IndexOptions, pages_per_range)}};

	return build_reloptions(options, validate, options_kind,
							sizeof(IndexOptions), table, lengthof(table));
}

bool
hll_shape_is_possible(const HllShape *shape)
{
	return shape->log2m >= HLL_MIN_LOG2M && shape->log2m <= HLL_MAX_LOG2M &&
		   shape->pages_per_range >= 1 &&
		   shape->pages_per_range <= MAX_PAGES_PER_RANGE &&
		   hll_head_size(shape) <= HLL_PAGE_CAPACITY;
}

HllShape
hll_shape_from_options(Relation index)
{
	const IndexOptions *options = (const IndexOptions *) index->rd_options;
	HllShape			shape = {.pages_per_range = DEFAULT_PAGES_PER_RANGE,
								 .log2m = HLL_DEFAULT_LOG2M,
								 .columns = RelationGetNumberOfAttributes(index)};

	if (options != NULL)
	{
		shape.pages_per_range = options->pages_per_range;
		shape.log2m = options->log2m;
	}

	/* Only a server that was compiled with tiny pages can fail here. */
	if (!hll_shape_is_possible(&shape))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("index \"%s\" has too many columns for the page size",
					   RelationGetRelationName(index)));
	return shape;
}
