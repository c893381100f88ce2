/*
 * diagnosis.c
 *		Says what a value probably is, when it is no sketch of ours.
 *
 * These are guesses, so they only choose the words of an error.  No value is
 * ever accepted on their strength.
 */
#include "postgres.h"

#include "server/diagnosis.h"
#include "server/server_version.h"

#define BASE64_DIGITS \
	HLL_HEX_DIGITS "ghijklmnopqrstuvwxyzGHIJKLMNOPQRSTUVWXYZ+/="

/* How the stored formats' versions, 1, 8 and 14, begin in each spelling */
#define HEX_STARTS "18eE"
#define BASE64_STARTS "EFgh45"

/* The header alone takes this many characters. */
#define MIN_HEX_LENGTH 6
#define MIN_BASE64_LENGTH 4

/* Base64 that starts otherwise is not taken for a word from this length on. */
#define LONG_BASE64_LENGTH 12

#define REBUILD_HINT "Build the sketch from the original values with hll_agg."

static bool
is_one_of(char character, const char *characters)
{
	return character != '\0' && strchr(characters, character) != NULL;
}

/*
 * The length of the text without its white space, or 0 if it has any
 * character but these digits.
 */
static size_t
count_digits(const char *text, size_t length, const char *digits)
{
	size_t count = 0;

	for (size_t i = 0; i < length; i++)
	{
		if (is_one_of(text[i], digits))
			count++;
		else if (!is_one_of(text[i], HLL_WHITESPACE))
			return 0;
	}
	return count;
}

/*
 * In which way does the text spell a sketch, if in any?
 */
HllSpelling
hll_guess_spelling(const char *text, size_t length)
{
	size_t digits;

	if (length > 2 && pg_strncasecmp(text, "\\x", 2) == 0 &&
		count_digits(text + 2, length - 2, HLL_HEX_DIGITS) > 0)
		return HLL_SPELLING_BYTEA;

	digits = count_digits(text, length, HLL_HEX_DIGITS);
	if (digits >= MIN_HEX_LENGTH && is_one_of(text[0], HEX_STARTS))
		return HLL_SPELLING_HEX;
	if (digits > 0)
		return HLL_SPELLING_UNKNOWN;

	digits = count_digits(text, length, BASE64_DIGITS);
	if (digits >= MIN_BASE64_LENGTH && digits % 4 == 0 &&
		(is_one_of(text[0], BASE64_STARTS) || digits >= LONG_BASE64_LENGTH))
		return HLL_SPELLING_BASE64;
	return HLL_SPELLING_UNKNOWN;
}

/*
 * The system whose sketches begin with these bytes, or NULL.
 */
static const char *
other_system(const uint8 *bytes, size_t size)
{
	if (size < 4)
		return NULL;

	/* The preamble's length in words, serial version 1, and family 7 */
	if (bytes[0] <= 10 && bytes[1] == 1 && bytes[2] == 7)
		return "Apache DataSketches";

	/* A tag for sparse or dense, then the number of index bits */
	if ((bytes[0] == 2 || bytes[0] == 3) && bytes[1] >= 4 && bytes[1] <= 16)
		return "Presto or Trino";

	/* A protocol buffer whose first field is the kind of aggregate, 112 */
	if (bytes[0] == 0x08 && bytes[1] == 112)
		return "BigQuery";
	return NULL;
}

static bool
has_key(const char *text, const char *key)
{
	return strstr(text, psprintf("\"%s\"", key)) != NULL;
}

/*
 * The system whose sketches are such text, or NULL.  Unlike a guess from a few
 * bytes, this is sure enough to be an error's message.
 */
const char *
hll_text_sketch_maker(const char *text)
{
	if (strncmp(text, "HYLL", 4) == 0)
		return "Redis";

	/* An export to CSV may have left quotation marks around the JSON. */
	text += strspn(text, HLL_WHITESPACE "\"'");
	if (text[0] != '{' || !(has_key(text, "sparse") || has_key(text, "dense")))
		return NULL;
	if (has_key(text, "precision"))
		return "Snowflake";
	return has_key(text, "logm") ? "Redshift" : NULL;
}

/*
 * If the bytes are recognizably something else than a sketch, raises an error
 * that says what.  Returns true if that was a soft one.
 */
bool
hll_report_stranger(const bytea *value, const char *type_name, int sqlstate,
					Node *escontext)
{
	const char *bytes = VARDATA_ANY(value);
	size_t		size = VARSIZE_ANY_EXHDR(value);
	const char *system = other_system((const uint8 *) bytes, size);
	HllSpelling spelling = hll_guess_spelling(bytes, size);
	const char *maker = hll_text_sketch_maker(pnstrdup(bytes, size));
	const char *detail;
	const char *hint;

	if (maker != NULL)
	{
		errsave(escontext, errcode(sqlstate),
				errmsg("cannot read a %s HyperLogLog as an %s value", maker,
					   type_name),
				errdetail("%s uses another hash and another format.", maker),
				errhint(REBUILD_HINT));
		return true;
	}

	if (system != NULL)
	{
		detail = psprintf(
			"It may be a sketch of %s, which uses another hash and another format.",
			system);
		hint = REBUILD_HINT;
	}
	else if (spelling == HLL_SPELLING_BYTEA)
	{
		detail = "The bytes are the text of a sketch, starting with \\x.";
		hint = psprintf(
			"Write convert_from(value, 'UTF8')::%s. To get a sketch's own bytes from a driver, select it as bytea.",
			type_name);
	}
	else if (spelling != HLL_SPELLING_UNKNOWN)
	{
		bool hex = spelling == HLL_SPELLING_HEX;

		detail = psprintf("The bytes look like %s text.",
						  hex ? "hexadecimal" : "base64");
		hint = psprintf(
			"Write decode(text, '%s')::%s, in place of a cast from text to bytea.",
			hex ? "hex" : "base64", type_name);
	}
	else
		return false;

	errsave(escontext, errcode(sqlstate),
			errmsg("invalid %s value of %zu bytes", type_name, size),
			errdetail("%s", detail), errhint("%s", hint));
	return true;
}
