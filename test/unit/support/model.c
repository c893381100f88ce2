/*
 * model.c
 *		The model's insertion, union and resizing.
 */
#include "model.h"

size_t
model_explicit_limit(HllParams params)
{
	if (params.cutoff == 63)
		return (((size_t) params.regwidth << params.log2m) + 7) / 8 / 8;
	return ((size_t) 1 << params.cutoff) / 2;
}

static Model
zero_registers(HllParams params)
{
	return (Model){.params = params,
				   .kind = HLL_FULL,
				   .registers = scratch_filled((size_t) 1 << params.log2m, 0)};
}

static void
raise_to(Model *model, size_t index, int value)
{
	int cap = (1 << model->params.regwidth) - 1;

	if (value > model->registers[index])
		model->registers[index] = value < cap ? value : cap;
}

static void
raise_by_hash(Model *model, uint64_t hash)
{
	int p = model->params.log2m;
	int bit = p;

	while (bit < 64 && ((hash >> bit) & 1) == 0)
		bit++;
	if (bit < 64)
		raise_to(model, hash % ((size_t) 1 << p), bit - p + 1);
}

static int
compare_signed(const void *a, const void *b)
{
	int64_t left = *(const int64_t *) a;
	int64_t right = *(const int64_t *) b;

	return (left > right) - (left < right);
}

static Model
add_to_set(Model model, const uint64_t *hashes, size_t count)
{
	size_t	  total = model.count + count;
	uint64_t *all = scratch_filled(total * 8, 0);
	Model set = {.params = model.params, .kind = HLL_EXPLICIT, .hashes = all};

	for (size_t i = 0; i < total; i++)
		all[i] = i < count ? hashes[i] : model.hashes[i - count];
	qsort(all, total, 8, compare_signed);
	for (size_t i = 0; i < total; i++)
		if (i == 0 || all[i] != all[set.count - 1])
			all[set.count++] = all[i];
	return set;
}

static Model
add_to_registers(Model model, const uint64_t *hashes, size_t count)
{
	Model full = zero_registers(model.params);

	if (model.kind == HLL_FULL)
		memcpy(full.registers, model.registers,
			   (size_t) 1 << model.params.log2m);
	for (size_t i = 0; i < model.count; i++)
		raise_by_hash(&full, model.hashes[i]);
	for (size_t i = 0; i < count; i++)
		raise_by_hash(&full, hashes[i]);
	return full;
}

/*
 * Even with no hashes, this promotes a set that another writer let overgrow.
 */
Model
model_add(Model model, const uint64_t *hashes, size_t count)
{
	if (model.kind == HLL_UNDEFINED || (model.kind == HLL_EMPTY && count == 0))
		return model;
	if (model.kind == HLL_FULL)
		return add_to_registers(model, hashes, count);

	model = add_to_set(model, hashes, count);
	if (model.count > model_explicit_limit(model.params))
		return add_to_registers(model, NULL, 0);
	return model;
}

Stored
model_sketch_of(HllParams params, const uint64_t *hashes, size_t count)
{
	Model empty = {.params = params, .kind = HLL_EMPTY};

	return model_write(model_add(empty, hashes, count));
}

static int
compare_params(HllParams a, HllParams b)
{
	return memcmp(model_sketch_of(a, NULL, 0).bytes,
				  model_sketch_of(b, NULL, 0).bytes, 3);
}

Stored
model_unite(Model a, Model b)
{
	int order = compare_params(a.params, b.params);

	if (a.kind == HLL_EMPTY && b.kind == HLL_EMPTY)
		return model_write(order < 0 ? a : b);
	if (a.kind == HLL_EMPTY || b.kind == HLL_EMPTY)
		return model_write(model_add(a.kind == HLL_EMPTY ? b : a, NULL, 0));
	if (a.params.version != b.params.version)
		return (Stored){.status = HLL_VERSIONS_DIFFER};
	if (order != 0)
		return (Stored){.status = HLL_PARAMS_DIFFER};
	if (b.kind == HLL_UNDEFINED)
		return model_write(b);
	if (a.kind == HLL_UNDEFINED || b.kind == HLL_EXPLICIT)
		return model_write(model_add(a, b.hashes, b.count));

	a = add_to_registers(a, NULL, 0);
	for (size_t i = 0; i < (size_t) 1 << b.params.log2m; i++)
		raise_to(&a, i, b.registers[i]);
	return model_write(a);
}

/*
 * Inserts, for each register of the source, a hash that could have set it.
 * A saturated register allows many: take the one of least or of greatest rho.
 */
static Stored
reinsert(Model source, HllParams params, bool greatest)
{
	int	  p = source.params.log2m;
	Model target = zero_registers(params);

	for (size_t i = 0; i < (size_t) 1 << p; i++)
	{
		int rho = source.registers[i];

		if (greatest && rho == (1 << source.params.regwidth) - 1)
			rho = 64 - p;
		if (params.version == 8)
			raise_to(&target, i >> (p - params.log2m), rho);
		else if (rho > 0)
			raise_by_hash(&target, UINT64_C(1) << (p + rho - 1) | i);
	}
	return model_write(target);
}

/*
 * Refuses exactly when the source leaves more than one result open.  Its
 * registers must be ones that hashes can make.
 */
Stored
model_resize(Model source, HllParams params)
{
	size_t least_count = 0;
	Stored low;
	Stored high;

	if (source.params.version != params.version)
		return (Stored){.status = HLL_VERSIONS_DIFFER};
	if (source.kind != HLL_FULL)
	{
		source.params = params;
		return model_write(model_add(source, NULL, 0));
	}
	if (params.log2m > source.params.log2m)
		return (Stored){.status = HLL_LOST_INDEX_BITS};

	for (size_t i = 0; i < (size_t) 1 << source.params.log2m; i++)
		least_count += (source.registers[i] != 0);
	if (least_count <= model_explicit_limit(source.params))
		least_count = model_explicit_limit(source.params) + 1;
	if (least_count <= model_explicit_limit(params))
		return (Stored){.status = HLL_LOST_HASHES};

	low = reinsert(source, params, false);
	high = reinsert(source, params, true);
	if (low.size != high.size || memcmp(low.bytes, high.bytes, low.size) != 0)
		return (Stored){.status = HLL_LOST_REGISTER_BITS};
	return low;
}
