/*
 * identical.c
 *		Which values can stand in for all that are equal to them.
 *
 * Equal values can differ, as 1.0 and 1.00 do, and a cast to text can tell. So
 * grouping early, or keeping duplicates, is safe only where they cannot.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "expr/byte_equality.h"
#include "rewrite/identical.h"

/* A field of a time has a fixed scale, and is never a negative zero. */
static bool
is_field_of_time(const Expr *expr)
{
	Oid function =
		IsA(expr, FuncExpr) ? ((const FuncExpr *) expr)->funcid : InvalidOid;

	return function == F_EXTRACT_TEXT_DATE ||
		   function == F_EXTRACT_TEXT_TIMESTAMP ||
		   function == F_EXTRACT_TEXT_TIMESTAMPTZ ||
		   function == F_DATE_PART_TEXT_TIMESTAMP ||
		   function == F_DATE_PART_TEXT_TIMESTAMPTZ;
}

/* floor(x), or a fixed multiple of it, has one scale for all values. */
static bool
is_rounded(const Expr *expr)
{
	const OpExpr *product = (const OpExpr *) expr;

	if (IsA(expr, OpExpr) && get_opcode(product->opno) == F_NUMERIC_MUL &&
		!contain_var_clause(lsecond(product->args)))
		expr = linitial(product->args);
	return IsA(expr, FuncExpr) &&
		   ((const FuncExpr *) expr)->funcid == F_FLOOR_NUMERIC;
}

/*
 * Are two values of this expression the same in their bytes if GROUP BY finds
 * them equal?
 */
bool
hll_equal_means_identical(Expr *expr)
{
	int32 typmod = exprTypmod((Node *) expr);
	Oid	  type = getBaseTypeAndTypmod(exprType((Node *) expr), &typmod);
	Oid	  collation = exprCollation((Node *) expr);
	Oid	  equality = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;

	/* A type modifier fixes a number's scale, and a string's padding. */
	if (is_field_of_time(expr) || is_rounded(expr) ||
		(type == NUMERICOID && typmod >= 0))
		return true;
	if (type == BPCHAROID && typmod >= 0)
		return hll_compares_images(F_TEXTEQ, collation);
	return OidIsValid(equality) &&
		   hll_compares_images(get_opcode(equality), collation);
}
