/*
 * byte_equality.c
 *		Values that are equal just when their bytes are.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "expr/byte_equality.h"
#include "heap/vector.h"

/*
 * Is this an equality that looks at nothing but the bytes?  Integers of
 * different widths count, as their words have the same sign and size.
 */
bool
hll_compares_images(Oid function, Oid collation)
{
	if (function == F_INT28EQ || function == F_INT82EQ ||
		function == F_INT48EQ || function == F_INT84EQ)
		return FLOAT8PASSBYVAL;

	switch (function)
	{
		case F_BOOLEQ:
		case F_CHAREQ:
		case F_INT2EQ:
		case F_INT4EQ:
		case F_INT8EQ:
		case F_INT24EQ:
		case F_INT42EQ:
		case F_OIDEQ:
		case F_ENUM_EQ:
		case F_CASH_EQ:
		case F_DATE_EQ:
		case F_TIME_EQ:
		case F_TIMESTAMP_EQ:
		case F_TIMESTAMPTZ_EQ:
		case F_UUID_EQ:
		case F_MACADDR_EQ:
		case F_BYTEAEQ:
			return true;
		case F_TEXTEQ:
			return OidIsValid(collation) &&
				   get_collation_isdeterministic(collation);
		default:
			return false;
	}
}

/*
 * The bytes of any value that is passed by reference, copied to a context.
 */
HllImage
hll_detoasted_image(Datum value, int length, MemoryContext context)
{
	HllImage image = {0};

	CHECK_FOR_INTERRUPTS();
	if (length == -1)
		value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
	(void) hll_image_of(&image,
						hll_widen(hll_copy_for_vector(value, length, context)),
						length);
	return image;
}
