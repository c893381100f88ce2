/*
 * options.c
 *		The options of CREATE INDEX ... WITH.
 *
 * They are read only when the index is built.  From then on the metapage
 * counts, so a change by ALTER INDEX waits for the next REINDEX.
 */
#include "postgres.h"

#include "access/reloptions.h"
#include "utils/fmgrprotos.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "core/params.h"
#include "index/columns.h"
#include "index/options.h"

/*
 * Smaller ranges make the index larger and a count of the whole table slower.
 * Larger ones leave more pages to read at the edges of a condition or group.
 */
#define DEFAULT_PAGES_PER_RANGE 512

/* The page map then takes half a page. */
#define MAX_PAGES_PER_RANGE (BLCKSZ * BITS_PER_BYTE / 2)

/* A time's offset within its step has to fit in a packed number. */
#define MIN_TIME_STEP USECS_PER_SEC
#define MAX_TIME_STEP_DAYS 366
#define MAX_TIME_STEP (MAX_TIME_STEP_DAYS * USECS_PER_DAY)

typedef struct IndexOptions
{
	int32 vl_len_;
	int	  log2m;
	int	  pages_per_range;
	int	  time_step; /* the offset of a string, or 0 */
} IndexOptions;

static relopt_kind options_kind;

static int64
parse_time_step(const char *text)
{
	const Interval *step = DatumGetIntervalP(
		DirectFunctionCall3(interval_in, CStringGetDatum(text),
							ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
	double length = (double) step->day * USECS_PER_DAY + (double) step->time;

	if (step->month != 0 || step->day < 0 || step->time < 0 ||
		length < MIN_TIME_STEP || length > MAX_TIME_STEP)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("value \"%s\" is out of bounds for option \"time_step\"",
				   text),
			errdetail(
				"It must be between 1 second and %d days, and have no months or years.",
				MAX_TIME_STEP_DAYS));
	return step->day * USECS_PER_DAY + step->time;
}

static void
validate_time_step(const char *text)
{
	if (text != NULL)
		(void) parse_time_step(text);
}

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
	add_string_reloption(
		options_kind, "time_step",
		"Length of the steps that a timestamp key is cut into", NULL,
		validate_time_step, AccessExclusiveLock);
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
		 .offset = offsetof(IndexOptions, pages_per_range)},
		{.optname = "time_step",
		 .opttype = RELOPT_TYPE_STRING,
		 .offset = offsetof(IndexOptions, time_step)}};

	return build_reloptions(options, validate, options_kind,
							sizeof(IndexOptions), table, lengthof(table));
}

bool
hll_shape_is_possible(const HllShape *shape)
{
	if (hll_has_cells(shape) && (shape->cells.time_key < HLL_NO_KEY ||
								 shape->cells.time_key >= shape->cells.keys ||
								 shape->cells.time_step < MIN_TIME_STEP ||
								 shape->cells.time_step > MAX_TIME_STEP))
		return false;
	return shape->log2m >= HLL_MIN_LOG2M && shape->log2m <= HLL_MAX_LOG2M &&
		   shape->pages_per_range >= 1 &&
		   shape->pages_per_range <= MAX_PAGES_PER_RANGE &&
		   hll_head_size(shape) <= HLL_PAGE_CAPACITY;
}

static HllCellShape
cell_shape(Relation index, const char *time_step)
{
	HllCellShape cells = {.keys = IndexRelationGetNumberOfKeyAttributes(index),
						  .time_key = HLL_NO_KEY,
						  .time_step = time_step != NULL
										   ? parse_time_step(time_step)
										   : USECS_PER_HOUR};

	if (cells.keys == RelationGetNumberOfAttributes(index))
		return (HllCellShape){.time_key = HLL_NO_KEY};
	for (int i = 0; i < cells.keys; i++)
		if (hll_is_time_key_type(
				TupleDescAttr(RelationGetDescr(index), i)->atttypid))
			cells.time_key = i;
	return cells;
}

static const char *
time_step_option(Relation index)
{
	const IndexOptions *options = (const IndexOptions *) index->rd_options;

	return options != NULL && options->time_step != 0
			   ? (const char *) options + options->time_step
			   : NULL;
}

/*
 * This is no error, as ALTER INDEX could then make every TRUNCATE fail.
 */
void
hll_warn_of_idle_options(Relation index)
{
	if (time_step_option(index) != NULL &&
		hll_shape_from_options(index).cells.time_key == HLL_NO_KEY)
		ereport(
			WARNING,
			errmsg("option \"time_step\" has no effect on index \"%s\"",
				   RelationGetRelationName(index)),
			errdetail(
				"Only an index with INCLUDE and a timestamp key has steps."));
}

HllShape
hll_shape_from_options(Relation index)
{
	const IndexOptions *options = (const IndexOptions *) index->rd_options;
	HllShape			shape = {.pages_per_range = DEFAULT_PAGES_PER_RANGE,
								 .log2m = HLL_DEFAULT_LOG2M,
								 .columns = RelationGetNumberOfAttributes(index),
								 .cells = cell_shape(index, time_step_option(index))};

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
