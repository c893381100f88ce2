/*
 * settings.c
 *		Configuration parameters, and postgresql-hll's session defaults.
 *
 * What hll_set_defaults and hll_set_max_sparse set lasts for the connection,
 * whatever becomes of the transaction.  It is kept in hidden parameters all
 * the same, because those are what the server hands to parallel workers.
 */
#include "postgres.h"

#include "utils/guc.h"
#include "utils/plancache.h"

#include "core/kernels.h"
#include "server/datum.h"
#include "server/settings.h"

#define DEFAULTS_PARAMETER "hll.session_defaults"
#define MAX_SPARSE_PARAMETER "hll.session_max_sparse"
#define HIDDEN (GUC_NO_SHOW_ALL | GUC_NOT_IN_SAMPLE | GUC_DISALLOW_IN_FILE)

/*
 * The library may be loaded in the middle of a parallel query.  The server
 * would then refuse to apply what the user had SET, and the value would be
 * lost.
 */
#define USER_FLAGS HLL_GUC_ALLOW_IN_PARALLEL
#define PLANNER_FLAGS (USER_FLAGS | GUC_EXPLAIN)

PG_FUNCTION_INFO_V1(hll_set_defaults);
PG_FUNCTION_INFO_V1(hll_set_max_sparse);
PG_FUNCTION_INFO_V1(hll_set_output_version);

bool hll_enable_scan = true;
bool hll_enable_index = true;
bool hll_force_groupagg = false;
int	 hll_approximate_count_distinct = HLL_APPROXIMATE_OFF;
int	 hll_max_sparse = HLL_SPARSE_AUTO;

static int simd = HLL_SIMD_AUTO;
static int defaults_typmod = -1;

static const struct config_enum_entry simd_options[] = {
	{"auto", HLL_SIMD_AUTO, false}, {"scalar", HLL_SIMD_SCALAR, false},
	{"avx2", HLL_SIMD_AVX2, false}, {"avx512", HLL_SIMD_AVX512, false},
	{"neon", HLL_SIMD_NEON, false}, {NULL, 0, false}};

/* The setting was a Boolean in 1.1, so it takes every spelling of one. */
static const struct config_enum_entry approximate_options[] = {
	{"off", HLL_APPROXIMATE_OFF, false},
	{"on", HLL_APPROXIMATE_ON, false},
	{"auto", HLL_APPROXIMATE_AUTO, false},
	{"true", HLL_APPROXIMATE_ON, true},
	{"tru", HLL_APPROXIMATE_ON, true},
	{"tr", HLL_APPROXIMATE_ON, true},
	{"t", HLL_APPROXIMATE_ON, true},
	{"yes", HLL_APPROXIMATE_ON, true},
	{"ye", HLL_APPROXIMATE_ON, true},
	{"y", HLL_APPROXIMATE_ON, true},
	{"1", HLL_APPROXIMATE_ON, true},
	{"of", HLL_APPROXIMATE_OFF, true},
	{"false", HLL_APPROXIMATE_OFF, true},
	{"fals", HLL_APPROXIMATE_OFF, true},
	{"fal", HLL_APPROXIMATE_OFF, true},
	{"fa", HLL_APPROXIMATE_OFF, true},
	{"f", HLL_APPROXIMATE_OFF, true},
	{"no", HLL_APPROXIMATE_OFF, true},
	{"n", HLL_APPROXIMATE_OFF, true},
	{"0", HLL_APPROXIMATE_OFF, true},
	{NULL, 0, false}};

static bool
check_simd(int *value, void **extra pg_attribute_unused(),
		   GucSource source pg_attribute_unused())
{
	if (hll_kernels_for((HllSimd) *value) != NULL)
		return true;
	GUC_check_errdetail("This CPU lacks that instruction set.");
	GUC_check_errhint("Use \"auto\" for the best one that it has.");
	return false;
}

static void
assign_simd(int value, void *extra pg_attribute_unused())
{
	hll_kernels = hll_kernels_for((HllSimd) value);
}

/* The setting decides what a plan computes, so no cached plan outlives it. */
static void
assign_approximate(int value, void *extra pg_attribute_unused())
{
	if (value != hll_approximate_count_distinct)
		ResetPlanCache();
}

/* A SET would outrank set_for_session, and silently disable it. */
static bool
check_hidden(int *value	  pg_attribute_unused(),
			 void **extra pg_attribute_unused(), GucSource source)
{
	if (source == PGC_S_DEFAULT || source == PGC_S_OVERRIDE)
		return true;
	GUC_check_errhint("Call hll_set_defaults or hll_set_max_sparse.");
	return false;
}

/* An override becomes the reset value, so no rollback undoes it. */
static void
set_for_session(const char *name, int value)
{
	SetConfigOption(name, psprintf("%d", value), PGC_USERSET, PGC_S_OVERRIDE);
}

void
hll_define_settings(void)
{
	DefineCustomBoolVariable(
		"hll.enable_scan", "Enables the planner's use of HllScan.", NULL,
		&hll_enable_scan, true, PGC_USERSET, PLANNER_FLAGS, NULL, NULL, NULL);

	DefineCustomEnumVariable(
		"hll.simd", "Selects the vector instructions that hll uses.",
		"Results are the same with all of them.", &simd, HLL_SIMD_AUTO,
		simd_options, PGC_USERSET, USER_FLAGS, check_simd, assign_simd, NULL);

	DefineCustomBoolVariable(
		"hll.force_groupagg",
		"Keeps sketches out of the server's hash aggregation.",
		"Groups are sorted instead, so that one sketch at a time is in memory.",
		&hll_force_groupagg, false, PGC_USERSET, PLANNER_FLAGS, NULL, NULL,
		NULL);

	DefineCustomBoolVariable(
		"hll.enable_index", "Enables the use of hll indexes.", NULL,
		&hll_enable_index, true, PGC_USERSET, PLANNER_FLAGS, NULL, NULL, NULL);

	DefineCustomEnumVariable(
		"hll.approximate_count_distinct",
		"Plans count(DISTINCT) as hll_count.",
		"It applies to read-only statements that the client sends. With \"auto\", only to those that it makes at least twice as fast.",
		&hll_approximate_count_distinct, HLL_APPROXIMATE_OFF,
		approximate_options, PGC_SUSET, PLANNER_FLAGS, NULL,
		assign_approximate, NULL);

	DefineCustomIntVariable(DEFAULTS_PARAMETER,
							"Holds what hll_set_defaults has set.", NULL,
							&defaults_typmod, -1, -1, PG_INT32_MAX,
							PGC_USERSET, HIDDEN, check_hidden, NULL, NULL);

	DefineCustomIntVariable(
		MAX_SPARSE_PARAMETER, "Holds what hll_set_max_sparse has set.", NULL,
		&hll_max_sparse, HLL_SPARSE_AUTO, HLL_SPARSE_AUTO, PG_INT32_MAX,
		PGC_USERSET, HIDDEN, check_hidden, NULL, NULL);

	MarkGUCPrefixReserved("hll");
}

/*
 * The defaults of hll_empty, hll_add_agg and type modifiers.
 */
HllParams
hll_session_defaults(void)
{
	if (defaults_typmod < 0)
		return hll_standard_params(HLL_PEER_LOG2M);
	return hll_typmod_to_params(defaults_typmod);
}

/*
 * Each of these three returns the setting that it replaces.
 */
Datum
hll_set_defaults(PG_FUNCTION_ARGS)
{
	HllParams old = hll_session_defaults();
	HllParams wanted = hll_override_params(old, fcinfo->args, PG_NARGS());
	Datum values[] = {Int32GetDatum(old.log2m), Int32GetDatum(old.regwidth),
					  Int64GetDatum(hll_params_get(old, HLL_EXPTHRESH)),
					  Int32GetDatum(old.sparseon)};

	set_for_session(DEFAULTS_PARAMETER, hll_params_to_typmod(wanted));
	return hll_result_row(fcinfo, values);
}

Datum
hll_set_max_sparse(PG_FUNCTION_ARGS)
{
	int32 old = hll_max_sparse;
	int32 wanted = PG_GETARG_INT32(0);

	if (wanted < HLL_SPARSE_AUTO)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("sparse limit %d is out of range", wanted),
				errdetail(
					"It must be a number of registers, or -1 for automatic."));

	set_for_session(MAX_SPARSE_PARAMETER, wanted);
	PG_RETURN_INT32(old);
}

Datum
hll_set_output_version(PG_FUNCTION_ARGS)
{
	if (PG_GETARG_INT32(0) != HLL_VERSION_MURMUR)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("output version %d is not supported", PG_GETARG_INT32(0)),
			errdetail("The only output version is 1."));
	PG_RETURN_INT32(HLL_VERSION_MURMUR);
}
