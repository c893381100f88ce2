/*
 * image.h
 *		Values that are equal just when their bytes are, each as one word.
 *
 * The word of a value of up to 7 bytes is those bytes and their number, so
 * that comparing it takes one instruction.  A longer value's word is a hash.
 */
#ifndef HLL_IMAGE_H
#define HLL_IMAGE_H

#include "fmgr.h"

#include "core/sketch.h"
#include "server/server_version.h"

#define HLL_SHORT_IMAGE 7
#define HLL_LONG_IMAGE_MARK (UINT64CONST(0xff) << 56)

typedef struct HllImage
{
	const uint8 *bytes;
	size_t		 size;
} HllImage;

extern bool		hll_compares_images(Oid function, Oid collation);
extern HllImage hll_detoasted_image(Datum value, int length,
									MemoryContext context);

/* Datums of one value can differ above its width. */
static inline uint64
hll_word_of_datum(int64 value, int length)
{
	int unused = 64 - 8 * length;

	return (int64) ((uint64) value << unused) >> unused;
}

/*
 * The bytes of a value from a vector.  False if it must be detoasted first.
 */
static inline bool
hll_image_of(HllImage *image, int64 value, int length)
{
	const char *at = DatumGetPointer((Datum) value);

	if (length > 0)
		*image = (HllImage){(const uint8 *) at, length};
	else if (likely(VARATT_IS_1B(at) && !VARATT_IS_1B_E(at)))
		*image = (HllImage){(const uint8 *) VARDATA_1B(at),
							VARSIZE_1B(at) - VARHDRSZ_SHORT};
	else if (VARATT_IS_4B_U(at))
		*image = (HllImage){(const uint8 *) VARDATA_4B(at),
							VARSIZE_4B(at) - VARHDRSZ};
	else
		return false;
	return true;
}

/* The word of a short image.  A long one gets a word that no short one has. */
static inline uint64
hll_short_word(HllImage image)
{
	size_t size = Min(image.size, HLL_SHORT_IMAGE + 1);

	return hll_load_le_before(image.bytes + size, size) | (uint64) size << 56;
}

static inline uint64
hll_word_of_image(HllImage image)
{
	uint64 hash = hll_secret + image.size * MURMUR_C2;

	if (image.size <= HLL_SHORT_IMAGE)
		return hll_short_word(image);

	for (size_t at = 0; at + 8 < image.size; at += 8)
		hash = murmur_avalanche(hash ^ hll_load_le64(image.bytes + at));
	return murmur_avalanche(hash ^
							hll_load_le64(image.bytes + image.size - 8)) |
		   HLL_LONG_IMAGE_MARK;
}

static inline bool
hll_word_is_hash(uint64 word)
{
	return word >= HLL_LONG_IMAGE_MARK;
}

/* For images whose words are the same hash. */
static inline bool
hll_long_images_equal(HllImage a, HllImage b)
{
	uint64 difference;

	if (a.size != b.size)
		return false;
	difference = hll_load_le64(a.bytes + a.size - 8) ^
				 hll_load_le64(b.bytes + a.size - 8);
	for (size_t at = 0; at + 8 < a.size; at += 8)
		difference |=
			hll_load_le64(a.bytes + at) ^ hll_load_le64(b.bytes + at);
	return difference == 0;
}

#endif /* HLL_IMAGE_H */
