/*
 * operate.c
 *		Fuzzes union, insertion, resizing and estimation.
 */
#include "core/bounds.h"
#include "core/textbook.h"
#include "fuzz.h"

static Stored
take_sketch(const uint8_t *bytes, size_t size, int repairs)
{
	Stored given = from_bytes(bytes, size);
	Stored fitted = {HLL_OK, NULL, HLL_HEADER_SIZE};
	size_t body_size;

	if (!(repairs & REPAIR_LENGTH) || size <= HLL_HEADER_SIZE ||
		(bytes[0] & 0x0f) != HLL_FULL || (bytes[1] & 0x1f) > AFFORDABLE_LOG2M)
		return given;

	body_size = size - HLL_HEADER_SIZE;
	fitted.size += hll_bytes_for_bits((size_t) ((bytes[1] >> 5) + 1)
									  << (bytes[1] & 0x1f));
	fitted.bytes = scratch_filled(fitted.size, 0);
	for (size_t i = 0; i < fitted.size; i++)
		fitted.bytes[i] = i < size ? bytes[i] : fitted.bytes[i - body_size];
	return fitted;
}

static void
check_interval(const HllHistogram *histogram, double confidence)
{
	HllInterval narrow = hll_confidence_interval(histogram, confidence / 2);
	HllInterval wide = hll_confidence_interval(histogram, confidence);

	assert_true(wide.estimate == rint(hll_estimate_improved(histogram)));
	assert_true(0 <= wide.low && wide.low <= narrow.low);
	assert_true(narrow.low <= wide.estimate && wide.estimate <= narrow.high);
	assert_true(narrow.high <= wide.high);
	assert_int_equal(isinf(wide.high), isinf(wide.estimate));
	assert_true(wide.low == rint(wide.low) && wide.high == rint(wide.high));
}

static bool
can_estimate(Stored stored)
{
	HllView view = view_of(stored);

	return view.kind >= HLL_SPARSE && view.params.log2m >= HLL_MIN_LOG2M;
}

static void
check_estimates(Stored stored, double confidence)
{
	HllHistogram histogram = histogram_of(stored);
	uint32_t	 zeros = histogram.counts[0];
	uint32_t	 m = hll_register_count(histogram.params);
	uint32_t	 saturated = 0;
	double		 improved = hll_estimate_improved(&histogram);

	for (int k = hll_last_exact_rho(histogram.params) + 1; k < 256; k++)
		saturated += histogram.counts[k];
	assert_int_equal(improved == 0, zeros == m);
	assert_int_equal(improved == INFINITY, saturated == m);

	for (int i = 0; i < HLL_NUM_METHODS; i++)
	{
		const char *name = hll_methods[i].name;
		double		estimate = hll_methods[i].estimate(&histogram);

		if ((strcmp(name, "linear") == 0 && zeros == 0) ||
			(strcmp(name, "improved") == 0 && saturated == m))
			assert_true(isnan(estimate));
		else
			assert_true(estimate >= 0);
	}
	check_interval(&histogram, confidence);
}

static double
improved_estimate_of(Stored stored)
{
	HllHistogram histogram = histogram_of(stored);

	return hll_estimate_improved(&histogram);
}

static void
check_union(Stored a, Model model_a, Stored b, Model model_b)
{
	Stored both = model_unite(model_a, model_b);

	assert_same(unite(a, b), both);
	assert_same(unite(b, a), both);
	assert_same(unite_in_memory(a, b), both);
	if (both.status != HLL_OK)
		return;

	assert_same(unite(both, a), both);
	if (can_estimate(a) && can_estimate(both))
		assert_true(improved_estimate_of(both) >= improved_estimate_of(a));
}

static void
check_insertion(Stored stored, Model model, uint64_t hash)
{
	HllSketch sketch = decode(stored);

	assert_same(store_and_release(&sketch, hll_sketch_add(&sketch, hash)),
				model_write(model_add(model, &hash, 1)));
}

/* Stored registers can be higher than any 64-bit hash would make them. */
static bool
came_from_hashes(Model model)
{
	for (size_t i = 0; i < hll_register_count(model.params); i++)
		if (model.kind == HLL_FULL &&
			model.registers[i] > 64 - model.params.log2m)
			return false;
	return true;
}

static void
check_resizing(Stored stored, Model model, const uint8_t *header)
{
	Stored target = from_bytes(header, HLL_HEADER_SIZE);
	Stored resized;

	if (validate(target) != HLL_OK || !is_affordable(target))
		return;
	resized = resize(stored, view_of(target).params);
	if (came_from_hashes(model))
		assert_same(resized, model_resize(model, view_of(target).params));
	else if (resized.status == HLL_OK)
		assert_same(unite(resized, resized), resized);
}

static void
operate(const Orders *orders, Stored a, Stored b)
{
	Model model_a;
	Model model_b;

	if (validate(a) != HLL_OK)
		return;
	if (can_estimate(a))
		check_estimates(a, (orders->confidence + 0.5) / 256);
	if (!is_affordable(a))
		return;

	assert_true(model_read(a, &model_a));
	if (model_a.params.version == HLL_VERSION_MURMUR)
		check_insertion(a, model_a, hll_load_be64(orders->hash));
	check_resizing(a, model_a, orders->resized);

	if ((orders->repairs & REPAIR_PARAMS) && b.size >= HLL_HEADER_SIZE)
		hll_write_header(b.bytes, model_a.params, b.bytes[0] & 0x0f);
	b = take_sketch(b.bytes, b.size, orders->repairs);
	if (validate(b) != HLL_OK || !is_affordable(b))
		return;
	assert_true(model_read(b, &model_b));
	check_union(a, model_a, b, model_b);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Orders orders;
	size_t split;

	if (size < sizeof(orders))
		return 0;
	choose_kernels(data, size);
	memcpy(&orders, data, sizeof(orders));
	data += sizeof(orders);
	size -= sizeof(orders);
	split = get_bits(orders.first_size, 0, 16) % (size + 1);

	operate(&orders, take_sketch(data, split, orders.repairs),
			from_bytes(data + split, size - split));
	return finish_input();
}
