/*
 * hasher.h
 *		From a value of any type to its 64-bit hash.
 *
 * Stored sketches depend on these hashes, so they can never change.
 */
#ifndef HLL_HASHER_H
#define HLL_HASHER_H

#include "core/murmur.h"
#include "server/datum.h"

/*
 * A row's hash is HLL_ROW_START, chained by hll_murmur_pair with the hash of
 * each field in turn, or with HLL_NULL_PART for a null.
 */
#define HLL_ROW_START 1
#define HLL_NULL_PART 2

typedef struct HllHasher HllHasher;
typedef uint64 (*HllHashFunction)(HllHasher *hasher, Datum value);

/* The way to hash one type, found once and then used for every row. */
struct HllHasher
{
	/* Either the hash is that of the Datum's low word_width bytes... */
	int word_width;
	/* ...or that is 0, and this gives it. */
	HllHashFunction hash;

	Oid	   type;
	Oid	   collation;
	int16  typlen;
	bool   typbyval;
	char   typalign;
	uint32 seed;

	FmgrInfo helper; /* a function of the type's own, if "hash" needs one */
	void	*cache;	 /* whatever "hash" keeps between calls... */
	MemoryContext context; /* ...and where it keeps it */
};

/* hasher.c */
extern bool		  hll_type_has_equality(Oid type);
extern HllHasher *hll_equality_hasher(Oid type, Oid collation,
									  MemoryContext context);
extern HllHasher *hll_counting_hasher(Oid type, Oid collation,
									  MemoryContext context);
extern HllHasher *hll_field_hasher(Oid type, Oid collation,
								   MemoryContext context);
extern HllHasher *hll_bytes_hasher(Oid type, uint32 seed,
								   MemoryContext context);
extern Oid		  hll_argument_type(FunctionCallInfo fcinfo, int argno);

/* scalars.c */
extern uint64 hll_hash_identity(HllHasher *hasher, Datum value);
extern uint64 hll_hash_fixed_bytes(HllHasher *hasher, Datum value);
extern uint64 hll_hash_varlena_bytes(HllHasher *hasher, Datum value);
extern uint64 hll_hash_cstring(HllHasher *hasher, Datum value);
extern uint64 hll_hash_sent_form(HllHasher *hasher, Datum value);
extern uint64 hll_hash_printed_form(HllHasher *hasher, Datum value);
extern uint64 hll_hash_by_opclass(HllHasher *hasher, Datum value);
extern uint64 hll_hash_float(HllHasher *hasher, Datum value);
extern uint64 hll_hash_interval(HllHasher *hasher, Datum value);
extern uint64 hll_hash_bits(HllHasher *hasher, Datum value);
extern uint64 hll_hash_bpchar(HllHasher *hasher, Datum value);
extern uint64 hll_hash_collated(HllHasher *hasher, Datum value);
extern uint64 hll_hash_enum(HllHasher *hasher, Datum value);

/* numeric.c */
extern uint64 hll_hash_numeric(HllHasher *hasher, Datum value);

/* containers.c */
extern uint64 hll_hash_array(HllHasher *hasher, Datum value);
extern uint64 hll_hash_record(HllHasher *hasher, Datum value);
extern uint64 hll_hash_range(HllHasher *hasher, Datum value);
extern uint64 hll_hash_multirange(HllHasher *hasher, Datum value);
extern uint64 hll_hash_jsonb(HllHasher *hasher, Datum value);
extern uint64 hll_hash_tsquery(HllHasher *hasher, Datum value);

/* hashval.c */
HLL_DECLARE(hll_hash);
extern bool hll_hashes_bytes(PGFunction function);

/*
 * Hashes a non-null value.  Large values are freed, but small garbage may be
 * left in the current memory context.
 */
static inline uint64
hll_hash_datum(HllHasher *hasher, Datum value)
{
	if (hasher->word_width > 0)
		return hll_murmur_word(value, hasher->word_width, hasher->seed);
	return hasher->hash(hasher, value);
}

/* The hasher for an argument, kept from the function's first call. */
static inline HllHasher *
hll_argument_hasher(FunctionCallInfo fcinfo, int argno)
{
	FmgrInfo *flinfo = fcinfo->flinfo;

	if (unlikely(flinfo->fn_extra == NULL))
		flinfo->fn_extra =
			hll_counting_hasher(hll_argument_type(fcinfo, argno),
								PG_GET_COLLATION(), flinfo->fn_mcxt);
	return flinfo->fn_extra;
}

/* Frees "copy" if detoasting "value" made it. */
static inline void
hll_free_if_copy(void *copy, Datum value)
{
	if (copy != DatumGetPointer(value))
		pfree(copy);
}

#endif /* HLL_HASHER_H */
