/*
 * compact.c
 *		Fuzzes the compact format's validator, decoders and encoder.
 *
 * No search finds a checksum, so an input is also tried as a header and a
 * body, with the size and the checksum supplied.
 */
#include "core/compact.h"
#include "fuzz.h"

static void
check_value(Stored value)
{
	HllStatus status = validate_compact(value);
	Stored	  plain = from_compact(value);
	Stored	  canonical;
	Model	  model;

	if (plain.status != HLL_OK)
	{
		assert_int_equal(status, plain.status);
		return;
	}

	/* Whatever decodes is a sketch, and is valid if spelled as it should be.
	 */
	assert_true(model_read(plain, &model));
	canonical = model_compact(model);
	assert_int_equal(status == HLL_OK, canonical.size == value.size &&
										   memcmp(canonical.bytes, value.bytes,
												  value.size) == 0);
	assert_same(to_compact(plain), canonical);
	assert_same(from_compact(canonical), model_write(model));
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Stored	   input = from_bytes(data, size);
	HllCompact compact;

	choose_kernels(data, size);
	if (!is_affordable(input))
	{
		(void) hll_compact_open(&compact, input.bytes, size);
		return finish_input();
	}

	check_value(input);
	if (size >= HLL_HEADER_SIZE)
	{
		HllParams params = hll_read_params(data);

		params.version = data[0] & 8 ? HLL_VERSION_MATRIX : HLL_VERSION_MURMUR;
		check_value(model_compact_frame(
			params, data[0] & 7,
			from_bytes(data + HLL_HEADER_SIZE, size - HLL_HEADER_SIZE)));
	}
	return finish_input();
}
