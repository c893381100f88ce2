/*
 * sketch.c
 *		The sketch in memory: growing it, and uniting others into it.
 *
 * A query may hold a sketch for each of millions of groups, so memory follows
 * the data.  The explicit stage is a hash set with linear probing.
 */
#include "core/sketch.h"

#include "core/kernels.h"

#define FIRST_LOG2_SLOTS 3
#define SMALL_LOG2_SLOTS 6

#define BATCH 512
#define SURVEY_INTERVAL 16 /* hashes for each register */
#define MIN_SIFTED_LEAST 2 /* below this, sifting costs more than it saves */

uint64_t hll_secret = 0;

void
hll_sketch_init(HllSketch *sketch, HllParams params,
				const HllAllocator *allocator, void *arena)
{
	*sketch = (HllSketch){.params = params,
						  .kind = HLL_EMPTY,
						  .allocator = allocator,
						  .arena = arena};
}

/*
 * Frees the sketch's memory, which leaves it empty.
 */
void
hll_sketch_release(HllSketch *sketch)
{
	if (sketch->slots != NULL)
		sketch->allocator->release(sketch->slots);
	if (sketch->registers != NULL)
		sketch->allocator->release(sketch->registers);
	hll_sketch_init(sketch, sketch->params, sketch->allocator, sketch->arena);
}

static size_t
slot_count(const HllSketch *sketch)
{
	return sketch->slots == NULL ? 0 : (size_t) 1 << sketch->log2_slots;
}

/*
 * How many hashes a table may hold.  Small tables are the numerous ones, and
 * their probes stay within a few cache lines, so they are filled further.
 */
static uint32_t
table_room(int log2_slots)
{
	return (log2_slots <= SMALL_LOG2_SLOTS ? 7U : 5U) << (log2_slots - 3);
}

/*
 * The slot that holds a non-zero hash, or the free one where it belongs.
 */
static inline uint64_t *
find_slot(uint64_t *slots, int log2_slots, uint64_t hash)
{
	size_t mask = ((size_t) 1 << log2_slots) - 1;
	size_t at = hll_home_slot(slots, log2_slots, hash);

	while ((slots[at] != hash) & (slots[at] != 0))
		at = (at + 1) & mask;
	return &slots[at];
}

/*
 * Adds a hash to the set.  False if that needs more room.
 */
static inline bool
add_to_set(HllSketch *sketch, uint64_t hash)
{
	uint64_t *slot;

	if (sketch->slots == NULL)
		return false;
	if (hash == 0)
	{
		if (!sketch->has_zero && sketch->count == sketch->room)
			return false;
		sketch->count += !sketch->has_zero;
		sketch->has_zero = true;
		return true;
	}

	slot = find_slot(sketch->slots, sketch->log2_slots, hash);
	if (*slot != 0 || sketch->count == sketch->room)
		return *slot != 0;
	sketch->count++;
	*slot = hash;
	return true;
}

/*
 * Copies the "count" hashes out of a table, or to its own start.  A branch on
 * whether a slot is free would not predict.
 */
static void
gather_hashes(uint64_t *hashes, const uint64_t *slots, size_t count)
{
	for (size_t copied = 0; copied < count; slots++)
	{
		hashes[copied] = *slots;
		copied += *slots != 0;
	}
}

/*
 * Makes room in the set for "wanted" hashes, or turns the sketch full if that
 * is more than it may keep.
 */
HllStatus
hll_sketch_reserve(HllSketch *sketch, uint32_t wanted)
{
	uint32_t  limit = hll_explicit_limit(sketch->params);
	int		  log2_slots = FIRST_LOG2_SLOTS;
	uint64_t *slots;

	if (sketch->kind == HLL_FULL || wanted <= sketch->room)
		return HLL_OK;
	if (wanted > limit)
		return hll_sketch_make_full(sketch);

	while (table_room(log2_slots) < wanted)
		log2_slots++;
	slots = sketch->allocator->allocate(sketch->arena, sizeof(uint64_t)
														   << log2_slots);
	if (slots == NULL)
		return HLL_NO_MEMORY;

	if (sketch->slots != NULL)
	{
		uint64_t *old = sketch->slots;
		size_t	  count = sketch->count - sketch->has_zero;

		gather_hashes(old, old, count);
		for (size_t i = 0; i < count; i++)
			*find_slot(slots, log2_slots, old[i]) = old[i];
		sketch->allocator->release(old);
	}

	sketch->kind = HLL_EXPLICIT;
	sketch->slots = slots;
	sketch->log2_slots = (uint8_t) log2_slots;
	sketch->room =
		table_room(log2_slots) < limit ? table_room(log2_slots) : limit;
	return HLL_OK;
}

/*
 * Turns an empty or explicit sketch into registers.
 */
HllStatus
hll_sketch_make_full(HllSketch *sketch)
{
	uint8_t *registers;

	if (!hll_kind_is_exact(sketch->kind))
		return HLL_OK;

	registers = sketch->allocator->allocate(
		sketch->arena, hll_register_count(sketch->params));
	if (registers == NULL)
		return HLL_NO_MEMORY;

	/* Hash 0 raises no register, so free slots do no harm. */
	for (size_t i = 0; i < slot_count(sketch); i++)
		hll_registers_raise(registers, sketch->params, sketch->slots[i]);

	hll_sketch_release(sketch);
	sketch->kind = HLL_FULL;
	sketch->registers = registers;
	return HLL_OK;
}

/*
 * The part of hll_sketch_add for a sketch that is not yet full.
 */
HllStatus
hll_sketch_add_slow(HllSketch *sketch, uint64_t hash)
{
	HllStatus status;

	if (add_to_set(sketch, hash) || sketch->kind == HLL_UNDEFINED)
		return HLL_OK;

	status = hll_sketch_reserve(sketch, sketch->count + 1);
	if (status != HLL_OK)
		return status;

	if (sketch->kind == HLL_FULL)
		hll_registers_add(sketch->registers, sketch->params, hash);
	else
		(void) add_to_set(sketch, hash);
	return HLL_OK;
}

static void
find_least_register(HllSketch *sketch)
{
	HllHistogram histogram;

	hll_sketch_histogram(sketch, &histogram);
	while (histogram.counts[sketch->least] == 0)
		sketch->least++;
	sketch->unsurveyed = 0;
}

/*
 * Adds up to BATCH hashes to a full sketch.  Once every register has reached
 * k, all but one hash in 2^k can be dropped without a look at its register.
 */
static void
add_batch(HllSketch *sketch, const uint64_t *hashes, size_t count)
{
	/* Local copies: a store to a register could alias the sketch's fields. */
	HllParams params = sketch->params;
	uint8_t	 *registers = sketch->registers;
	uint64_t  kept[BATCH];

	sketch->unsurveyed += count;
	if (sketch->unsurveyed >= SURVEY_INTERVAL * hll_register_count(params))
		find_least_register(sketch);

	if (sketch->least >= MIN_SIFTED_LEAST && sketch->least < 64)
	{
		uint64_t low_bits = (UINT64_C(1) << sketch->least) - 1;

		count =
			hll_kernels->sift(kept, hashes, count, low_bits << params.log2m);
		hashes = kept;
	}
	for (size_t i = 0; i < count; i++)
		hll_registers_add(registers, params, hashes[i]);
}

HllStatus
hll_sketch_add_many(HllSketch *sketch, const uint64_t *hashes, size_t count)
{
	HllStatus status = HLL_OK;
	size_t	  i = 0;

	for (; i < count && sketch->kind != HLL_FULL; i++)
	{
		if (!add_to_set(sketch, hashes[i]))
			status = hll_sketch_add_slow(sketch, hashes[i]);
		if (status != HLL_OK)
			return status;
	}

	for (; i < count; i += BATCH)
		add_batch(sketch, hashes + i, count - i < BATCH ? count - i : BATCH);
	return HLL_OK;
}

/*
 * Gives the sketch the parameters and the least kind that its union with
 * another will have.  "count" is the other's number of hashes, if explicit.
 *
 * An empty sketch is the identity whatever its parameters.  Of two empty ones
 * the smaller in byte order wins, which keeps union commutative.
 */
static HllStatus
begin_union(HllSketch *sketch, HllParams params, HllKind kind, uint32_t count)
{
	HllStatus status;

	if (sketch->kind == HLL_EMPTY &&
		(kind != HLL_EMPTY || hll_header_is_smaller(params, sketch->params)))
		sketch->params = params;
	if (kind == HLL_EMPTY)
		return HLL_OK;

	status = hll_params_match(sketch->params, params);
	if (status != HLL_OK || sketch->kind == HLL_UNDEFINED)
		return status;

	if (kind == HLL_UNDEFINED)
	{
		hll_sketch_release(sketch);
		sketch->kind = HLL_UNDEFINED;
		return HLL_OK;
	}
	if (kind != HLL_EXPLICIT)
		return hll_sketch_make_full(sketch);

	if (sketch->kind == HLL_EMPTY)
		sketch->kind = HLL_EXPLICIT;
	return hll_sketch_reserve(sketch, count);
}

/*
 * Makes "sketch" the union of itself and "other".  If their parameters forbid
 * that, it is left as it was.
 */
HllStatus
hll_sketch_unite(HllSketch *sketch, const HllSketch *other)
{
	HllStatus status =
		begin_union(sketch, other->params, other->kind, other->count);

	if (status != HLL_OK || sketch->kind == HLL_UNDEFINED)
		return status;

	/* Bytes are registers packed at the greatest width. */
	if (other->kind == HLL_FULL)
		hll_kernels->unpack_max(sketch->registers, other->registers,
								hll_register_count(other->params), 8);

	if (other->has_zero)
		status = hll_sketch_add(sketch, 0);
	for (size_t i = 0; i < slot_count(other) && status == HLL_OK; i++)
		if (other->slots[i] != 0)
			status = hll_sketch_add(sketch, other->slots[i]);
	return status;
}

static void
unite_entries(uint8_t *registers, const HllView *view)
{
	/* A local copy: a store to a register could alias the view's fields. */
	HllParams params = view->params;

	for (size_t first = 0; first < view->count; first += HLL_ENTRY_BATCH)
	{
		uint32_t entries[HLL_ENTRY_BATCH];
		size_t	 count = hll_view_read_entries(view, first, entries);

		for (size_t i = 0; i < count; i++)
		{
			HllEntry entry = hll_split_entry(params, entries[i]);
			uint8_t *target = &registers[entry.index];

			*target = entry.value > *target ? entry.value : *target;
		}
	}
}

/*
 * hll_sketch_unite for a stored sketch.  Union into an empty sketch is the
 * decoder.
 */
HllStatus
hll_sketch_unite_view(HllSketch *sketch, const HllView *view)
{
	HllStatus status =
		begin_union(sketch, view->params, view->kind, view->count);

	if (status != HLL_OK || sketch->kind == HLL_UNDEFINED)
		return status;

	if (view->kind == HLL_FULL)
		hll_kernels->unpack_max(sketch->registers, view->body, view->count,
								view->params.regwidth);
	else if (view->kind == HLL_SPARSE)
		unite_entries(sketch->registers, view);
	else
	{
		for (uint32_t i = 0; i < view->count && status == HLL_OK; i++)
			status = hll_sketch_add(sketch, (uint64_t) hll_view_hash(view, i));
	}
	return status;
}

/*
 * Writes out the "count" hashes of an explicit sketch, in no order.
 */
void
hll_sketch_copy_hashes(const HllSketch *sketch, uint64_t *hashes)
{
	if (sketch->has_zero)
		*hashes++ = 0;
	gather_hashes(hashes, sketch->slots, sketch->count - sketch->has_zero);
}

/*
 * Counts the registers of a full sketch by value.
 */
void
hll_sketch_histogram(const HllSketch *sketch, HllHistogram *histogram)
{
	size_t count = hll_register_count(sketch->params);
	size_t length = count < HLL_HISTOGRAM_CHUNK ? count : HLL_HISTOGRAM_CHUNK;

	*histogram = (HllHistogram){.params = sketch->params};
	for (size_t first = 0; first < count; first += length)
		hll_kernels->histogram(histogram->counts, sketch->registers + first,
							   length);
}

/*
 * The largest single allocation that a sketch can come to make.
 */
size_t
hll_sketch_max_memory(HllParams params)
{
	size_t registers = hll_register_count(params);
	int	   log2_slots = FIRST_LOG2_SLOTS;
	size_t set;

	while (table_room(log2_slots) < hll_explicit_limit(params))
		log2_slots++;
	set = sizeof(uint64_t) << log2_slots;
	return set > registers ? set : registers;
}
