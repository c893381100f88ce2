/*
 * input.c
 *		The ways into type hll: text, binary, and the cast from bytea.
 *
 * The ways out are bytea's own functions.  They do not validate, so a damaged
 * value can always be dumped and looked at.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "libpq/pqformat.h"
#include "utils/builtins.h"

#include "functions/input.h"
#include "functions/typmod.h"
#include "server/compact_datum.h"
#include "server/diagnosis.h"

PG_FUNCTION_INFO_V1(hll_in);
PG_FUNCTION_INFO_V1(hll_recv);
PG_FUNCTION_INFO_V1(hll_from_bytea);

static bool
consists_of(const char *text, const char *characters)
{
	return text[strspn(text, characters)] == '\0';
}

static bytea *
syntax_error(const char *type_name, const char *detail, const char *hint,
			 Node *escontext)
{
	errsave(escontext, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			errmsg("invalid input syntax for type %s", type_name),
			errdetail("%s", detail), errhint("%s", hint));
	return NULL;
}

static int
hex_value(char digit)
{
	return digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10;
}

/*
 * Reads the digits after \x.  White space may stand anywhere, as a pasted
 * value is often wrapped.
 */
static bytea *
parse_hex(const char *text, const char *type_name, Node *escontext)
{
	size_t digits = 0;
	bytea *value;
	uint8 *bytes;

	if (!consists_of(text, HLL_HEX_DIGITS HLL_WHITESPACE))
		return syntax_error(
			type_name, "A character after \\x is not a hexadecimal digit.",
			"Check that the value was not shortened for display, and that nothing follows it.",
			escontext);

	for (const char *c = text; *c != '\0'; c++)
		digits += (*c > ' ');
	if (digits % 2 != 0)
		return syntax_error(
			type_name,
			"The value is cut off: it has an odd number of hexadecimal digits.",
			"Copy the whole value again.", escontext);
	if (!hll_check_size(digits / 2, escontext))
		return NULL;

	value = palloc0(VARHDRSZ + digits / 2);
	SET_VARSIZE(value, VARHDRSZ + digits / 2);
	bytes = (uint8 *) VARDATA(value);
	for (size_t i = 0; i < digits; text++)
	{
		if (*text > ' ')
		{
			bytes[i / 2] = bytes[i / 2] << 4 | hex_value(*text);
			i++;
		}
	}
	return value;
}

/*
 * Reads bytea's escape format, which bytea_output = 'escape' writes.
 */
static bytea *
parse_escaped(char *text, Node *escontext)
{
	Datum value;

	/* A byte takes at most four characters. */
	if (!hll_check_size(strlen(text) / 4, escontext) ||
		!hll_input_call(byteain, text, escontext, &value))
		return NULL;
	return DatumGetByteaPP(value);
}

/*
 * With one backslash too few, \x12 becomes x12 or a control character.
 */
static bool
has_wrong_backslashes(const char *text)
{
	return text[0] == '\\' || (unsigned char) text[0] < ' ' ||
		   (text[0] == 'x' && consists_of(text + 1, HLL_HEX_DIGITS));
}

/*
 * Raises the error for text that is in neither of bytea's formats.
 */
static bytea *
refuse_text(const char *text, const char *type_name, Node *escontext)
{
	HllSpelling spelling = hll_guess_spelling(text, strlen(text));
	const char *detail =
		"A sketch is written as \\x followed by hexadecimal digits.";
	const char *hint;

	if (text[0] == '\0')
	{
		detail = "The text is empty.";
		hint = "Use hll_empty() for a sketch of no values.";
	}
	else if (pg_strncasecmp(text, "0x", 2) == 0)
	{
		detail = "The value starts with 0x.";
		hint = "Write \\x in place of 0x.";
	}
	else if (spelling == HLL_SPELLING_HEX)
	{
		detail = "The value looks like hexadecimal without its prefix.";
		hint = "Put \\x in front of it.";
	}
	else if (has_wrong_backslashes(text))
		hint =
			"The backslash is single in an ordinary string, and doubled in E'...' and in COPY's text format.";
	else if (spelling == HLL_SPELLING_BASE64)
	{
		detail = "The value looks like base64.";
		hint = psprintf("Write decode(value, 'base64')::%s.", type_name);
	}
	else if (text[0] == '"' || text[0] == '\'')
		hint = "Leave out the quotation marks around it.";
	else
		hint =
			"If this is a value to be counted, make a sketch of it with hll_agg, or a hash with hll_hash. Another system's sketch cannot be converted: hll_agg would count it as one value.";
	return syntax_error(type_name, detail, hint, escontext);
}

/*
 * Returns the bytes that the text stands for, or NULL after a soft error.
 * The caller validates them.  Messages name the type that is being read.
 */
bytea *
hll_parse_text(char *text, const char *type_name, Node *escontext)
{
	text += strspn(text, HLL_WHITESPACE);

	if (pg_strncasecmp(text, "\\x", 2) == 0)
		return parse_hex(text + 2, type_name, escontext);

	/* The validator names the other system, however its value arrives. */
	if (hll_text_sketch_maker(text) != NULL)
		return cstring_to_text(text);

	if (text[0] == '\\' && isdigit((unsigned char) text[1]))
		return parse_escaped(text, escontext);

	return refuse_text(text, type_name, escontext);
}

/*
 * Takes either format, as a client may hand back what it read from a column of
 * type hll_compact.
 */
static Datum
accept_value(bytea *value, int32 typmod, int sqlstate, Node *escontext)
{
	HllView view;

	value = hll_plain_input(value, sqlstate, escontext);
	if (value == NULL || !hll_validate(&view, value, sqlstate, escontext))
		return (Datum) 0;
	return hll_apply_typmod(PointerGetDatum(value), &view, typmod, escontext);
}

Datum
hll_in(PG_FUNCTION_ARGS)
{
	return accept_value(
		hll_parse_text(PG_GETARG_CSTRING(0), "hll", fcinfo->context),
		PG_GETARG_INT32(2), ERRCODE_INVALID_TEXT_REPRESENTATION,
		fcinfo->context);
}

/*
 * This is declared with one argument, as in postgresql-hll, but the server
 * passes a receive function the type modifier regardless.
 */
Datum
hll_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);

	hll_check_size(message->len - message->cursor, NULL);
	return accept_value(DatumGetByteaPP(bytearecv(fcinfo)),
						PG_NARGS() > 2 ? PG_GETARG_INT32(2) : -1,
						ERRCODE_INVALID_BINARY_REPRESENTATION, NULL);
}

Datum
hll_from_bytea(PG_FUNCTION_ARGS)
{
	hll_check_size(toast_raw_datum_size(PG_GETARG_DATUM(0)) - VARHDRSZ, NULL);
	return accept_value(PG_GETARG_BYTEA_PP(0), -1,
						ERRCODE_INVALID_BINARY_REPRESENTATION, NULL);
}
