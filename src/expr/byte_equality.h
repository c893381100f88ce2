/*
 * byte_equality.h
 *		Values that are equal just when their bytes are, each as one word.
 *
 * The word of a value of up to 7 bytes is those bytes and their number, so
 * that comparing it takes one instruction.  A longer value's word is a hash.
 */
#ifndef HLL_BYTE_EQUALITY_H
#define HLL_BYTE_EQUALITY_H

#include "fmgr.h"

#include "core/sketch.h"
#include "server/server_version.h"

#define HLL_SHORT_IMAGE 7

/* A word's lowest byte is a short image's size.  A long one's has this bit. */
#define HLL_LONG_IMAGE_MARK (HLL_SHORT_IMAGE + 1)

/* The word of no image, whether short or long, and unlikely as a number. */
#define HLL_NO_IMAGE_WORD UINT64CONST(0x6e756c6c206b6510)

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
	static const uint64 last_bytes[HLL_LONG_IMAGE_MARK + 1] = {
		0,
		UINT64_MAX << 56,
		UINT64_MAX << 48,
		UINT64_MAX << 40,
		UINT64_MAX << 32,
		UINT64_MAX << 24,
		UINT64_MAX << 16,
		UINT64_MAX << 8,
		0};
	size_t size = Min(image.size, HLL_LONG_IMAGE_MARK);

	return (hll_load_le64(image.bytes + image.size - 8) & last_bytes[size]) |
		   size;
}

/* Mixes two words into a hash.  To choose collisions, one needs the secret. */
static inline uint64
hll_mix_words(uint64 hash, const uint8 *first, const uint8 *second)
{
	uint64 a = hll_load_le64(first) ^ hll_secret ^ MURMUR_C1;
	uint64 b = hll_load_le64(second) ^ hash;

#ifdef HAVE_INT128
	return (uint64) ((uint128) a * b >> 64) ^ a * b;
#else
	return murmur_avalanche(murmur_avalanche(a) ^ b);
#endif
}

static inline uint64
hll_word_of_image(HllImage image)
{
	const uint8 *end = image.bytes + image.size;
	uint64		 hash = (hll_secret + image.size) * MURMUR_C2;

	if (image.size <= HLL_SHORT_IMAGE)
		return hll_short_word(image);

	for (const uint8 *at = image.bytes; end - at > 16; at += 16)
		hash = hll_mix_words(hash, at, at + 8);
	return hll_mix_words(hash, end - Min(image.size, 16), end - 8) |
		   HLL_LONG_IMAGE_MARK;
}

static inline bool
hll_word_is_hash(uint64 word)
{
	return (word & HLL_LONG_IMAGE_MARK) != 0;
}

static inline uint64
hll_word_difference(HllImage a, HllImage b, size_t at)
{
	return hll_load_le64(a.bytes + at) ^ hll_load_le64(b.bytes + at);
}

/* For images whose words are the same hash. */
static inline bool
hll_long_images_equal(HllImage a, HllImage b)
{
	size_t last = a.size - Min(a.size, 16);
	uint64 difference;

	if (a.size != b.size)
		return false;
	difference = hll_word_difference(a, b, last) |
				 hll_word_difference(a, b, a.size - 8);
	for (size_t at = 0; at < last; at += 16)
		difference |=
			hll_word_difference(a, b, at) | hll_word_difference(a, b, at + 8);
	return difference == 0;
}

#endif /* HLL_BYTE_EQUALITY_H */
