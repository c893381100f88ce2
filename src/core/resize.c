/*
 * resize.c
 *		Changing the parameters of a sketch.
 */
#include "core/resize.h"

/*
 * Could direct insertion have left a sketch with these parameters explicit?
 * The source saw more hashes than it may keep, and at least one for each
 * filled register.
 */
static bool
might_be_explicit(const HllView *source, HllParams params)
{
	uint32_t	 limit = hll_explicit_limit(params);
	HllHistogram histogram;

	if (limit <= hll_explicit_limit(source->params))
		return false;
	hll_view_histogram(source, &histogram);
	return hll_register_count(source->params) - histogram.counts[0] <= limit;
}

/*
 * Carries a non-zero register over to the target's registers.
 */
static HllStatus
move_register(HllSketch *target, HllParams from, uint32_t index, int value)
{
	HllParams to = target->params;
	int		  dropped = from.log2m - to.log2m;
	int		  cap = hll_register_cap(to);
	uint32_t  freed_bits = index >> to.log2m;

	if (from.version == HLL_VERSION_MATRIX)
	{
		/* f keeps the top bits of a product, and rho does not depend on it. */
		index >>= dropped;
	}
	else
	{
		/* The index bits given up become the first that rho looks at. */
		index &= hll_register_count(to) - 1;
		if (freed_bits != 0)
			value = __builtin_ctz(freed_bits) + 1;
		else if (value == hll_register_cap(from) && value + dropped < cap &&
				 value < 64 - from.log2m)
			return HLL_LOST_REGISTER_BITS;
		else
			value += dropped;
	}

	if (value > cap)
		value = cap;
	if (value > target->registers[index])
		target->registers[index] = (uint8_t) value;
	return HLL_OK;
}

static HllStatus
resize_registers(HllSketch *target, const HllView *source)
{
	uint32_t  count = hll_register_count(source->params);
	HllSketch old;
	HllStatus status;

	if (target->params.log2m > source->params.log2m)
		return HLL_LOST_INDEX_BITS;
	if (might_be_explicit(source, target->params))
		return HLL_LOST_HASHES;

	hll_sketch_init(&old, source->params, target->allocator, target->arena);
	status = hll_sketch_unite_view(&old, source);
	if (status == HLL_OK)
		status = hll_sketch_make_full(target);

	for (uint32_t i = 0; i < count && status == HLL_OK; i++)
		if (old.registers[i] != 0)
			status = move_register(target, old.params, i, old.registers[i]);

	hll_sketch_release(&old);
	return status;
}

/*
 * Makes the empty sketch "target" what it would be had it seen the values
 * that "source" saw.  Fails if the source no longer knows enough for that.
 */
HllStatus
hll_sketch_resize(HllSketch *target, const HllView *source)
{
	HllStatus status = hll_params_check(target->params);
	HllView	  relabelled = *source;

	if (status != HLL_OK)
		return status;
	if (target->params.version != source->params.version)
		return HLL_VERSIONS_DIFFER;
	if (source->kind == HLL_SPARSE || source->kind == HLL_FULL)
		return resize_registers(target, source);

	/* The bodies of the other kinds do not depend on the parameters. */
	relabelled.params = target->params;
	return hll_sketch_unite_view(target, &relabelled);
}
