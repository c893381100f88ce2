/*
 * numeric.c
 *		The hash of a numeric, from its stored digits.
 *
 * What is hashed is the output of numeric_send with a display scale of 0,
 * which is all that tells 2.5 from 2.50.  In big-endian 16-bit words:
 *
 *	  number of digits | weight | sign | 0 | digit | digit | ...
 *
 * The server keeps the stored form private, but cannot change it, as
 * pg_upgrade copies it.  In native 16-bit words, it is one of:
 *
 *	  10 sign:1 scale:6 weight:7 | digit | ...
 *	  0 sign:1 scale:14 | weight | digit | ...
 *	  11 kind:2 0:12								(NaN and the infinities)
 */
#include "postgres.h"

#include "port/pg_bswap.h"

#include "hash/hasher.h"

#define FORM_MASK 0xc000
#define FORM_SHORT 0x8000
#define FORM_SPECIAL 0xc000

#define SIGN_NEGATIVE 0x4000
#define SHORT_NEGATIVE 0x2000
#define SPECIAL_MASK 0xf000

#define SHORT_WEIGHT_SIGN 0x40
#define SHORT_WEIGHT_MASK 0x3f

#define SENT_HEADER_WORDS 4

/* Enough for 240 decimal digits. */
#define STACK_WORDS 64

/* A value with a short header is not aligned. */
static inline uint16
take_word(const char **stored)
{
	uint16 word;

	memcpy(&word, *stored, sizeof(word));
	*stored += sizeof(word);
	return word;
}

/*
 * Writes the form that is hashed, and returns its size.  That is at most
 * SENT_HEADER_WORDS more words than are stored.
 */
static inline size_t
write_sent_form(uint16 *sent, const char *stored, size_t size)
{
	const char *end = stored + size;
	uint16		header = take_word(&stored);
	uint16		sign = header & SIGN_NEGATIVE;
	uint16		weight =
		(header & SHORT_WEIGHT_MASK) - (header & SHORT_WEIGHT_SIGN);
	size_t digits;

	if ((header & FORM_MASK) == FORM_SHORT)
		sign = (header & SHORT_NEGATIVE) != 0 ? SIGN_NEGATIVE : 0;
	else if ((header & FORM_MASK) == FORM_SPECIAL)
		sign = header & SPECIAL_MASK;
	else
		weight = take_word(&stored);
	digits = (end - stored) / sizeof(uint16);

	sent[0] = pg_hton16(digits);
	sent[1] = pg_hton16(weight);
	sent[2] = pg_hton16(sign);
	sent[3] = 0;
	for (size_t i = 0; i < digits; i++)
	{
		uint16 digit = take_word(&stored);

		sent[SENT_HEADER_WORDS + i] = pg_hton16(digit);
	}
	return (SENT_HEADER_WORDS + digits) * sizeof(uint16);
}

static pg_noinline uint64
hash_large_numeric(Datum value)
{
	struct varlena *number = PG_DETOAST_DATUM_PACKED(value);
	size_t			size = VARSIZE_ANY_EXHDR(number);
	uint16		   *sent = palloc(size + SENT_HEADER_WORDS * sizeof(uint16));
	uint64			hash = hll_murmur_bytes(
				 sent, write_sent_form(sent, VARDATA_ANY(number), size), 0);

	pfree(sent);
	hll_free_if_copy(number, value);
	return hash;
}

uint64
hll_hash_numeric(HllHasher *hasher pg_attribute_unused(), Datum value)
{
	const struct varlena *number = (struct varlena *) DatumGetPointer(value);
	uint16				  sent[SENT_HEADER_WORDS + STACK_WORDS];

	if (unlikely(VARATT_IS_EXTERNAL(number) || VARATT_IS_COMPRESSED(number) ||
				 VARSIZE_ANY_EXHDR(number) > STACK_WORDS * sizeof(uint16)))
		return hash_large_numeric(value);

	return hll_murmur_bytes(
		sent,
		write_sent_form(sent, VARDATA_ANY(number), VARSIZE_ANY_EXHDR(number)),
		0);
}
