/*
 * decode.c
 *		Fuzzes the validator, the decoder and the encoder against the model.
 */
#include "core/encode.h"
#include "fuzz.h"

static void
check_histogram(const HllHistogram *histogram, Model model)
{
	uint32_t counts[HLL_REGISTER_VALUES] = {0};

	for (size_t i = 0; i < hll_register_count(model.params); i++)
		counts[model.registers[i]]++;
	assert_memory_equal(histogram->counts, counts, sizeof(counts));
}

static void
check_decoding(Stored input, Model model)
{
	Stored		 canonical = model_write(model_add(model, NULL, 0));
	HllSketch	 sketch = decode(input);
	HllHistogram histogram = histogram_of(input);

	if (model.kind == HLL_FULL)
	{
		check_histogram(&histogram, model);
		hll_sketch_histogram(&sketch, &histogram);
		check_histogram(&histogram, model);
	}
	assert_same(store_with(&sketch, HLL_SPARSE_AUTO), canonical);

	/* Whichever form is forced, nothing is lost. */
	assert_same(unite(store_with(&sketch, 0), input), canonical);
	assert_same(unite(input, store_with(&sketch, INT32_MAX)), canonical);
	hll_sketch_release(&sketch);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Stored	  input = from_bytes(data, size);
	HllStatus status;
	Model	  model;

	choose_kernels(data, size);
	status = validate(input);
	if (is_affordable(input))
	{
		assert_int_equal(status == HLL_OK, model_read(input, &model));
		if (status == HLL_OK)
			check_decoding(input, model);
	}
	return finish_input();
}
