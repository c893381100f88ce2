/*
 * intersection.c
 *		How many values several sketches have in common.
 *
 * The exact sketches are intersected hash by hash, and then stand as one set.
 * Inclusion and exclusion does the rest: it adds the union of every odd number
 * of the sets, and subtracts that of every even number.
 *
 * The errors of those terms are far from independent, and mostly cancel.  So
 * the bounds come from the delta method.  To first order each term is a sum
 * over the registers, and so the result is too.  Were the counts Poisson, the
 * registers would be independent, and the spread of their shares in the result
 * would give its variance.  The Poisson law's own part in that, which equals
 * the count, comes off again.
 */
#include "core/intersection.h"

#include <assert.h>
#include <math.h>

#include "core/estimate.h"

#define CONFIDENCE 0.95
#define DEVIATIONS 1.959964

/* A Poisson variable with this mean is 0 with chance 1 - CONFIDENCE. */
#define UNSEEN_EVENTS 3.0

typedef struct Terms
{
	HllIntersection *request;

	/* The sets: those with registers, then perhaps one that is exact. */
	const HllView *sets[HLL_MAX_INTERSECTED];
	int			   count;
	HllParams	   params;

	/* unions[d] is the current union of d + 1 sets. */
	HllSketch unions[HLL_MAX_INTERSECTED];

	/* The sum of the terms as hll_estimate shows them, and before rounding */
	double rounded_sum;
	double sum;

	/* The rest is for the bounds. */
	float *shares;		 /* of each register in the sum; NULL if not wanted */
	double ceiling;		 /* the least upper bound of any one set */
	double raise_chance; /* that a new value changes the largest set */
} Terms;

static void *
allocate(const HllIntersection *request, size_t size)
{
	return request->allocator->allocate(request->arena, size);
}

/*
 * The chance that a new value raises a register.
 */
static double
raise_chance(const HllHistogram *histogram)
{
	double sum = 0;

	for (int k = hll_last_exact_rho(histogram->params); k >= 0; k--)
		sum = sum / 2 + histogram->counts[k];
	return sum / hll_register_count(histogram->params);
}

static void
add_shares(Terms *terms, const HllSketch *sketch,
		   const HllHistogram *histogram, int sign)
{
	uint32_t count = hll_register_count(terms->params);
	double	 effects[HLL_REGISTER_VALUES];
	float	 by_value[HLL_REGISTER_VALUES];

	hll_register_effects(histogram, effects);
	for (int k = 0; k < HLL_REGISTER_VALUES; k++)
		by_value[k] = (float) (sign * effects[k]);
	for (uint32_t i = 0; i < count; i++)
		terms->shares[i] += by_value[sketch->registers[i]];
}

/*
 * Adds the term of the exact set alone, in which each hash has a share of 1.
 */
static void
add_exact_term(Terms *terms, const HllView *set)
{
	uint64_t mask = hll_register_count(terms->params) - 1;

	terms->rounded_sum += set->count;
	terms->sum += set->count;
	terms->ceiling = fmin(terms->ceiling, set->count);
	for (uint32_t i = 0; terms->shares != NULL && i < set->count; i++)
		terms->shares[(uint64_t) hll_view_hash(set, i) & mask] += 1;
}

/*
 * Adds the term of unions[depth], whose last set is "newest".
 */
static void
add_term(Terms *terms, int depth, const HllView *newest)
{
	HllIntersection *request = terms->request;
	int				 sign = depth % 2 == 0 ? 1 : -1;
	HllHistogram	 histogram;
	double			 estimate;

	hll_sketch_histogram(&terms->unions[depth], &histogram);
	estimate = hll_estimate_improved(&histogram);
	terms->rounded_sum += sign * rint(estimate);
	terms->sum += sign * estimate;
	if (depth == 0)
		request->sizes[newest - request->views] = rint(estimate);

	if (terms->shares == NULL || isinf(estimate))
		return;
	add_shares(terms, &terms->unions[depth], &histogram, sign);
	if (depth > 0)
		return;
	terms->ceiling = fmin(
		terms->ceiling, hll_confidence_interval(&histogram, CONFIDENCE).high);
	terms->raise_chance = fmin(terms->raise_chance, raise_chance(&histogram));
}

/*
 * Adds a term for each way to extend a union of "depth" sets with the sets
 * from "first" on.  Each union costs one step from the one before it.
 */
static HllStatus
add_terms(Terms *terms, int depth, int first) /* NOLINT(misc-no-recursion) */
{
	HllStatus status = HLL_OK;

	for (int i = first; i < terms->count && status == HLL_OK; i++)
	{
		HllSketch	  *sketch = &terms->unions[depth];
		const HllView *set = terms->sets[i];
		size_t		   size = hll_register_count(terms->params);

		if (terms->request->check_interrupts != NULL)
			terms->request->check_interrupts();

		/* The exact set comes last, so no other union starts with it. */
		if (depth == 0 && hll_kind_is_exact(set->kind))
		{
			add_exact_term(terms, set);
			break;
		}

		status = hll_sketch_make_full(sketch);
		if (status != HLL_OK)
			break;
		if (depth == 0)
			memset(sketch->registers, 0, size);
		else
			memcpy(sketch->registers, terms->unions[depth - 1].registers,
				   size);

		status = hll_sketch_unite_view(sketch, set);
		if (status != HLL_OK)
			break;
		add_term(terms, depth, set);
		status = add_terms(terms, depth + 1, i + 1);
	}
	return status;
}

static double
variance_of_sum(const Terms *terms)
{
	uint32_t count = hll_register_count(terms->params);
	double	 sum = 0;
	double	 squares = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		sum += terms->shares[i];
		squares += (double) terms->shares[i] * terms->shares[i];
	}
	return squares - sum * sum / count - terms->sum;
}

/*
 * Widens an estimate into its interval.
 *
 * Part of the variance is that of counting the common values, which one sketch
 * of them alone would have too.  The rest comes from the other values, and is
 * seen only where those raise a register.  Few may do so, or none, as when a
 * small set meets a huge one; the sum is then too high just when the variance
 * looks small.  So the lower bound allows for values that have gone unseen.
 */
static void
set_bounds(const Terms *terms, HllInterval *interval)
{
	double count = fmax(interval->estimate, 1);
	double own = count * hll_relative_error(terms->params, count);
	double others = sqrt(fmax(variance_of_sum(terms) - own * own, 0));
	double unseen = UNSEEN_EVENTS * (1 / terms->raise_chance - 1);
	double below = hypot(DEVIATIONS * own, DEVIATIONS * others + unseen);
	double above = DEVIATIONS * hypot(own, others);

	/* A sum outside the possible range is no reason to claim certainty. */
	double low = fmin(terms->sum, interval->estimate + 0.5) - below;
	double high = fmax(terms->sum, 0) + above;

	interval->low = fmin(fmax(rint(low), 0), interval->estimate);
	interval->high =
		fmax(fmin(rint(high), terms->ceiling), interval->estimate);
}

/*
 * Estimates the intersection of sets of which at least one has registers.
 * "most" is the size of the exact one, if any.
 */
static HllStatus
include_and_exclude(Terms *terms, double most)
{
	HllIntersection *request = terms->request;
	HllStatus		 status;
	double			 estimate;

	terms->params = terms->sets[0]->params;
	if (request->wants_bounds)
	{
		terms->shares =
			allocate(request, sizeof(float) << terms->params.log2m);
		if (terms->shares == NULL)
			return HLL_NO_MEMORY;
	}
	for (int i = 0; i < terms->count; i++)
		hll_sketch_init(&terms->unions[i], terms->params, request->allocator,
						request->arena);

	status = add_terms(terms, 0, 0);

	for (int i = 0; i < request->count; i++)
		most = fmin(most, request->sizes[i]);
	estimate = isfinite(terms->sum) ? fmin(fmax(terms->rounded_sum, 0), most)
									: INFINITY;
	request->common = (HllInterval){estimate, estimate, estimate};

	/* With an empty set among them, the intersection is known. */
	if (status == HLL_OK && request->wants_bounds && isfinite(estimate) &&
		most > 0)
		set_bounds(terms, &request->common);

	for (int i = 0; i < terms->count; i++)
		hll_sketch_release(&terms->unions[i]);
	if (terms->shares != NULL)
		request->allocator->release(terms->shares);
	return status;
}

/*
 * Fills in the results of a request.
 */
HllStatus
hll_intersect(HllIntersection *request)
{
	Terms terms = {.request = request, .ceiling = INFINITY, .raise_chance = 1};
	HllView	  exact = {.kind = HLL_UNDEFINED};
	uint8_t	 *hashes = NULL;
	HllStatus status = HLL_OK;

	assert(request->count >= 2 && request->count <= HLL_MAX_INTERSECTED);
	for (int i = 0; i < request->count; i++)
	{
		const HllView *view = &request->views[i];

		assert(view->kind != HLL_UNDEFINED);
		if (!hll_kind_is_exact(view->kind))
		{
			terms.sets[terms.count++] = view;
			continue;
		}

		request->sizes[i] = view->count;
		if (exact.kind == HLL_UNDEFINED)
			exact = *view;
		else if (exact.count > 0)
		{
			if (hashes == NULL)
				hashes = allocate(request, exact.body_size);
			if (hashes == NULL)
				return HLL_NO_MEMORY;
			hll_view_keep_common(&exact, view, hashes);
		}
	}

	if (terms.count == 0)
		request->common = (HllInterval){exact.count, exact.count, exact.count};
	else if (exact.kind == HLL_UNDEFINED)
		status = include_and_exclude(&terms, INFINITY);
	else
	{
		terms.sets[terms.count++] = &exact;
		status = include_and_exclude(&terms, exact.count);
	}

	if (hashes != NULL)
		request->allocator->release(hashes);
	return status;
}
