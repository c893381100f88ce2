/*
 * keys.c
 *		Keys as people have them, which are anything but random.
 *
 * A run is a sequence of distinct keys, from a start that its seed chooses.
 */
#include <math.h>

#include "core/bounds.h"
#include "core/murmur.h"
#include "harness.h"
#include "random.h"
#include "statistics.h"
#include "trial.h"

#define LOG2M HLL_DEFAULT_MATRIX_LOG2M

/* Seconds from 1970 to 2000, where the server's timestamps start. */
#define POSTGRES_EPOCH 946684800

typedef struct KeyKind
{
	const char *name;
	uint32_t (*key)(uint64_t seed, uint32_t i);
	uint64_t (*hash)(uint32_t key); /* hll_hash of the key in its SQL type */
	bool fits_int4;					/* can the matrix hash take it? */
} KeyKind;

static uint32_t
serial_id(uint64_t seed, uint32_t i)
{
	return (uint32_t) (seed >> 34) + i;
}

static uint32_t
stride_256(uint64_t seed, uint32_t i)
{
	return (uint32_t) (seed >> 32) + 256 * i;
}

static uint32_t
stride_86400(uint64_t seed, uint32_t i)
{
	return (uint32_t) (seed >> 32) + 86400 * i;
}

/* Whole /24 networks, each at a random place in a /16 of its own. */
static uint32_t
address(uint64_t seed, uint32_t i)
{
	uint32_t block = i / 256;

	return serial_id(seed, block) << 16 |
		   (random_distinct(seed, block) & 0xff00) | i % 256;
}

/* Unix time: one event at a random second of each minute, from about 2020. */
static uint32_t
event_time(uint64_t seed, uint32_t i)
{
	return 1577836800 + (uint32_t) (seed >> 36) + 60 * i +
		   random_distinct(seed, i) % 60;
}

static uint64_t
hash_int4(uint32_t key)
{
	return hll_murmur_word(key, sizeof(key), 0);
}

/* An inet is its family, its prefix length, and the address in network order.
 */
static uint64_t
hash_inet(uint32_t key)
{
	uint8_t bytes[] = {2, 32, key >> 24, key >> 16, key >> 8, key};

	return hll_murmur_bytes(bytes, sizeof(bytes), 0);
}

static uint64_t
hash_timestamp(uint32_t key)
{
	uint64_t microseconds = (uint64_t) (key - POSTGRES_EPOCH) * 1000000;

	return hll_murmur_word(microseconds, sizeof(microseconds), 0);
}

/*
 * Spells a number in syllables, as in "brodatishu".  Neighbouring numbers
 * differ only in the first syllable, as much alike as words can be.
 */
static uint64_t
hash_word(uint32_t key)
{
	static const char *const onsets[] = {
		"b", "br", "ch", "d",  "f", "g",  "k",	 "l", "m",	"n",
		"p", "pl", "r",	 "sh", "s", "st", "str", "t", "th", "v"};
	char   word[24];
	size_t length = 0;

	do
	{
		for (const char *c = onsets[key % 100 / 5]; *c != '\0'; c++)
			word[length++] = *c;
		word[length++] = "aeiou"[key % 5];
		key /= 100;
	} while (key != 0);
	return hll_murmur_bytes(word, length, 0);
}

static const KeyKind key_kinds[] = {
	{"Serial ids", serial_id, hash_int4, true},
	{"Stride of 256", stride_256, hash_int4, true},
	{"Stride of 86,400", stride_86400, hash_int4, true},
	{"Address blocks", address, hash_inet, true},
	{"Timestamps", event_time, hash_timestamp, true},
	{"Words", serial_id, hash_word, false}};

typedef struct Curve
{
	HllParams params;
	Sizes	  sizes;
	Sample	  errors[MAX_SIZES];
} Curve;

static Curve
measure_keys(const KeyKind *kind, HllParams params, double last, int runs)
{
	Curve curve = {.params = params};

	sizes_add_each(&curve.sizes, 128, 1);
	sizes_add_steps(&curve.sizes, last, 2);

	for (int run = 0; run < runs; run++)
	{
		HllSketch sketch = new_sketch(params);
		uint64_t  seed = random_bits();
		uint32_t  n = 0;

		for (int i = 0; i < curve.sizes.length; i++)
		{
			while (n < curve.sizes.at[i])
			{
				uint32_t key = kind->key(seed, n++);

				must(hll_sketch_add(&sketch,
									params.version == HLL_VERSION_MATRIX
										? hash_integer(params, key)
										: kind->hash(key)));
			}
			sample_add(&curve.errors[i], sketch_estimate(&sketch) / n - 1);
		}
		hll_sketch_release(&sketch);
	}
	return curve;
}

static void
report_curve(const Report *report, const KeyKind *kind, HllParams params)
{
	Curve curve = measure_keys(kind, params, 262144, 500);
	int	  worst = 0;

	fprintf(report->points, "n \"%s\"\n", kind->name);
	for (int i = 0; i < curve.sizes.length; i++)
	{
		if (curve.errors[i].squares > curve.errors[worst].squares)
			worst = i;
		fprintf(report->points, "%.0f %g %g\n", curve.sizes.at[i],
				sample_rms(&curve.errors[i]),
				hll_relative_error(params, curve.sizes.at[i]));
	}
	end_series(report);
	fprintf(report->table, " %.1f%% | %s |",
			100 * sample_rms(&curve.errors[worst]),
			with_commas(curve.sizes.at[worst]).text);
}

void
report_keys(const Report *report)
{
	table_header(
		report,
		"Keys | Default hash: worst error | at n | Matrix hash: worst error | at n");
	for (int i = 0; i < lengthof(key_kinds); i++)
	{
		progress("%s", key_kinds[i].name);
		fprintf(report->table, "| %s |", key_kinds[i].name);
		report_curve(report, &key_kinds[i], hll_standard_params(LOG2M));
		if (key_kinds[i].fits_int4)
			report_curve(report, &key_kinds[i], hll_matrix_params(LOG2M));
		else
			fputs(" | |", report->table);
		fputs("\n", report->table);
	}
}

static double
distance_from_theory(const KeyKind *kind, HllParams params)
{
	Curve  curve = measure_keys(kind, params, 16384, 800);
	double worst = 0;

	for (int i = 0; i < curve.sizes.length; i++)
	{
		double n = curve.sizes.at[i];

		worst = worse(worst, estimate_z(&curve.errors[i], n,
										hll_relative_error(params, n)));
	}
	return worst;
}

void
check_keys(void)
{
	double z;

	for (int i = 0; i < lengthof(key_kinds); i++)
	{
		z = distance_from_theory(&key_kinds[i], hll_standard_params(LOG2M));
		check(z < TOLERANCE,
			  "%s: the default hash keeps to theory (worst z %.1f)",
			  key_kinds[i].name, z);
	}

	z = distance_from_theory(&key_kinds[0], hll_matrix_params(LOG2M));
	check(z > TOLERANCE, "%s: the matrix hash does not (worst z %.0f)",
		  key_kinds[0].name, z);
}
