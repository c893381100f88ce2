/*
 * model_bytes.c
 *		The model's reader and writer.
 */
#include "model.h"

uint64_t
get_bits(const uint8_t *bytes, size_t first, int count)
{
	uint64_t value = 0;

	for (size_t bit = first; bit < first + count; bit++)
		value = value << 1 | ((bytes[bit / 8] >> (7 - bit % 8)) & 1);
	return value;
}

/*
 * The bits must be zero beforehand.
 */
void
put_bits(uint8_t *bytes, size_t first, int count, uint64_t value)
{
	for (size_t bit = first + count; value != 0; value >>= 1)
	{
		bit--;
		bytes[bit / 8] |= (value & 1) << (7 - bit % 8);
	}
}

static bool
read_header(const uint8_t *bytes, Model *model)
{
	HllParams params = {.version = get_bits(bytes, 0, 4),
						.regwidth = get_bits(bytes, 8, 3) + 1,
						.log2m = get_bits(bytes, 11, 5),
						.sparseon = get_bits(bytes, 17, 1),
						.cutoff = get_bits(bytes, 18, 6)};

	*model = (Model){.params = params, .kind = get_bits(bytes, 4, 4)};
	if (model->kind > HLL_FULL || params.log2m > 24)
		return false;
	if (params.version == 8)
		return params.log2m >= 4 && params.regwidth == 6 && params.sparseon &&
			   params.cutoff == 0 && model->kind != HLL_EXPLICIT;
	return params.version == 1 && (params.cutoff <= 18 || params.cutoff == 63);
}

static bool
read_hashes(const uint8_t *body, size_t bits, Model *model)
{
	model->count = bits / 64;
	model->hashes = scratch_filled(model->count * 8, 0);
	for (size_t i = 0; i < model->count; i++)
	{
		model->hashes[i] = get_bits(body, 64 * i, 64);
		if (i > 0 &&
			(int64_t) model->hashes[i] <= (int64_t) model->hashes[i - 1])
			return false;
	}
	return bits % 64 == 0;
}

static bool
read_registers(const uint8_t *body, size_t bits, Model *model)
{
	size_t m = (size_t) 1 << model->params.log2m;
	int	   w = model->params.regwidth;
	bool   sparse = model->kind == HLL_SPARSE;
	int	   p = sparse ? model->params.log2m : 0;
	size_t fields = sparse ? bits / (p + w) : m;
	size_t used = fields * (p + w);
	size_t least_index = 0;

	if (used > bits || bits - used >= 8 || bits >= m * (p + w) + 8 ||
		get_bits(body, used, (int) (bits - used)) != 0)
		return false;

	model->kind = HLL_FULL;
	model->registers = scratch_filled(m, 0);
	for (size_t i = 0; i < fields; i++)
	{
		size_t	index = sparse ? get_bits(body, i * (p + w), p) : i;
		uint8_t value = get_bits(body, i * (p + w) + p, w);

		if (value == 0)
			continue;
		if (index < least_index || (model->params.version == 8 && value > 33))
			return false;
		model->registers[index] = value;
		least_index = index + 1;
	}
	return true;
}

/*
 * Returns false if the bytes are not a sketch.
 */
bool
model_read(Stored stored, Model *model)
{
	if (stored.size < 3 || !read_header(stored.bytes, model))
		return false;
	if (model->kind == HLL_UNDEFINED || model->kind == HLL_EMPTY)
		return stored.size == 3;
	if (model->kind == HLL_EXPLICIT)
		return read_hashes(stored.bytes + 3, 8 * (stored.size - 3), model);
	return read_registers(stored.bytes + 3, 8 * (stored.size - 3), model);
}

static void
append(uint8_t *bytes, size_t *bits, int count, uint64_t value)
{
	put_bits(bytes, *bits, count, value);
	*bits += count;
}

Stored
model_write(Model model)
{
	int		 p = model.params.log2m;
	int		 w = model.params.regwidth;
	size_t	 m = model.kind == HLL_FULL ? (size_t) 1 << p : 0;
	uint8_t *bytes = scratch_filled(3 + m + 8 * model.count, 0);
	size_t	 bits = 0;
	size_t	 filled = 0;
	bool	 sparse;

	for (size_t i = 0; i < m; i++)
		filled += (model.registers[i] != 0);
	sparse = model.params.sparseon && filled * (p + w) < m * w;

	append(bytes, &bits, 4, model.params.version);
	append(bytes, &bits, 4, sparse ? HLL_SPARSE : model.kind);
	append(bytes, &bits, 3, w - 1);
	append(bytes, &bits, 5, p);
	append(bytes, &bits, 2, model.params.sparseon);
	append(bytes, &bits, 6, model.params.cutoff);

	for (size_t i = 0; i < model.count; i++)
		append(bytes, &bits, 64, model.hashes[i]);
	for (size_t i = 0; i < m; i++)
	{
		if (sparse && model.registers[i] == 0)
			continue;
		if (sparse)
			append(bytes, &bits, p, i);
		append(bytes, &bits, w, model.registers[i]);
	}
	return from_bytes(bytes, (bits + 7) / 8);
}
