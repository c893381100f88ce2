/*
 * model_compact.c
 *		The model's writer of the compact format.
 *
 * It writes the body in every layout, and keeps the shortest.
 */
#include "model.h"

typedef struct Bits
{
	uint8_t *bytes;
	size_t	 count;
} Bits;

static void
field(Bits *bits, size_t number, int width)
{
	for (int i = 0; i < width; i++, bits->count++)
		bits->bytes[bits->count / 8] |= (number >> i & 1) << bits->count % 8;
}

static void
run(Bits *bits, size_t length)
{
	bits->count += length;
	field(bits, 1, 1);
}

static void
pad(Bits *bits)
{
	bits->count = (bits->count + 7) / 8 * 8;
}

static void
write_plain(Bits *bits, Model model, bool sparse)
{
	int p = sparse ? model.params.log2m : 0;
	int w = model.params.regwidth;

	for (size_t i = 0; i < (size_t) 1 << model.params.log2m; i++)
	{
		if (sparse && model.registers[i] == 0)
			continue;
		put_bits(bits->bytes, bits->count, p + w,
				 (sparse ? i << w : 0) | model.registers[i]);
		bits->count += p + w;
	}
}

static bool
write_gaps(Bits *bits, const uint8_t *registers, size_t m)
{
	size_t n = 0;
	int	   e = 0;
	int	   k = 0;

	for (size_t i = 0; i < m; i++)
		n += registers[i] != 0;
	while (n > 0 && n << (k + 1) <= m - n / 2)
		k++;
	while (n >> (e + 1) != 0)
		e++;

	run(bits, e);
	field(bits, n, e);
	for (int part = 0; part < 2; part++)
		for (size_t i = 0, gap = 0; i < m;
			 gap = registers[i++] == 0 ? gap + 1 : 0)
		{
			if (registers[i] != 0 && part == 0)
				field(bits, gap, k);
			if (registers[i] != 0 && part == 1)
			{
				run(bits, gap >> k);
				run(bits, registers[i] - 1);
			}
		}
	return k >= 1;
}

static void
write_ranks(Bits *bits, const uint8_t *registers, size_t m, int w,
			int per_level)
{
	size_t counts[256] = {0};
	int	   ranks[256];
	int	   d = 0;

	for (size_t i = 0; i < m; i++)
		d += counts[registers[i]]++ == 0;

	field(bits, d - 1, 8);
	for (int rank = 0; rank < d; rank++)
	{
		int commonest = 0;

		for (int value = 0; value < 1 << w; value++)
			if (counts[value] > counts[commonest])
				commonest = value;
		field(bits, commonest, w);
		ranks[commonest] = rank;
		counts[commonest] = 0;
	}
	pad(bits);

	for (size_t i = 0; i < m && per_level == 2; i++)
		field(bits, ranks[registers[i]] % 2, 1);
	for (int plane = 0; plane < (d - 1) / per_level; plane++)
	{
		pad(bits);
		for (size_t i = 0; i < m; i++)
			if (ranks[registers[i]] / per_level >= plane)
				field(bits, ranks[registers[i]] / per_level > plane, 1);
	}
}

/*
 * The body of a full model in one of the layouts 3 to 7, if it can have one.
 */
Stored
model_compact_body(Model model, int layout)
{
	size_t m = (size_t) 1 << model.params.log2m;
	int	   w = model.params.regwidth;
	Bits   bits = {scratch_filled(600 + m * (5 + (1 << w) / 8), 0), 0};

	if (layout <= 4)
		write_plain(&bits, model, layout == 3);
	else if (layout >= 6)
		write_ranks(&bits, model.registers, m, w, layout - 5);
	else if (!write_gaps(&bits, model.registers, m))
		return (Stored){.status = HLL_BAD_KIND};
	return from_bytes(bits.bytes, (bits.count + 7) / 8);
}

uint32_t
model_checksum(const uint8_t *bytes, size_t size)
{
	uint32_t crc = 0xffffffff;

	for (size_t bit = 0; bit < 8 * size; bit++)
		crc = crc >> 1 ^ ((crc ^ bytes[bit / 8] >> bit % 8) & 1) * 0x82f63b78;
	return crc ^ 0xffffffff;
}

/*
 * Puts a header, a size and a checksum around any body.
 */
Stored
model_compact_frame(HllParams params, int layout, Stored body)
{
	Bits bits = {scratch_filled(body.size + 16, 0), 0};

	field(&bits, 0xe0 + (params.version == 8 ? 8 : 0) + layout, 8);
	field(&bits, (params.regwidth - 1) * 32 + params.log2m, 8);
	field(&bits, params.sparseon * 64 + params.cutoff, 8);
	for (size_t left = body.size; left > 0 || bits.count == 24; left /= 128)
	{
		field(&bits, left, 7);
		field(&bits, left >= 128, 1);
	}
	for (size_t i = 0; i < body.size; i++)
		field(&bits, body.bytes[i], 8);
	field(&bits, model_checksum(bits.bytes, bits.count / 8), 32);
	return from_bytes(bits.bytes, bits.count / 8);
}

/*
 * The model must not be explicit.
 */
Stored
model_compact(Model model)
{
	Stored best = {0};
	int	   chosen = model.kind;

	for (int layout = 3; layout <= 7 && model.kind == HLL_FULL; layout++)
	{
		Stored body = model_compact_body(model, layout);

		if (layout == 3 || (body.status == HLL_OK && body.size < best.size))
		{
			best = body;
			chosen = layout;
		}
	}
	return model_compact_frame(model.params, chosen, best);
}
