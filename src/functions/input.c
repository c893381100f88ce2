/*
 * input.c
 *		The ways into type hll: text, binary, and the cast from bytea.
 *
 * The ways out are bytea's own functions.  They do not validate, so a damaged
 * value can always be dumped and looked at.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "utils/builtins.h"

#include "functions/input.h"
#include "functions/typmod.h"

#define WHITESPACE " \t\n\r\f\v"
#define HEX_DIGITS "0123456789abcdefABCDEF"
#define BASE64_DIGITS HEX_DIGITS "ghijklmnopqrstuvwxyzGHIJKLMNOPQRSTUVWXYZ+/="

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

	if (!consists_of(text, HEX_DIGITS WHITESPACE))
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
 * Returns the bytes that the text stands for, or NULL after a soft error.
 * The caller validates them.  Messages name the type that is being read.
 */
bytea *
hll_parse_text(char *text, const char *type_name, Node *escontext)
{
	text += strspn(text, WHITESPACE);

	if (pg_strncasecmp(text, "\\x", 2) == 0)
		return parse_hex(text + 2, type_name, escontext);

	/* The validator knows a Redis value, in whichever way it arrives. */
	if (strncmp(text, "HYLL", 4) == 0)
		return cstring_to_text("HYLL");

	if (text[0] == '\\' && isdigit((unsigned char) text[1]))
		return parse_escaped(text, escontext);

	if (text[0] == '\0')
		return syntax_error(type_name, "The text is empty.",
							"Use hll_empty() for a sketch of no values.",
							escontext);
	if (pg_strncasecmp(text, "0x", 2) == 0)
		return syntax_error(type_name, "The value starts with 0x.",
							"Write \\x in place of 0x.", escontext);
	if (consists_of(text, HEX_DIGITS WHITESPACE))
		return syntax_error(
			type_name, "The value looks like hexadecimal without its prefix.",
			"Put \\x in front of it.", escontext);

	/* In base64, versions 1 and 8 start with these letters. */
	if (strchr("Eg", text[0]) && consists_of(text, BASE64_DIGITS WHITESPACE))
		return syntax_error(
			type_name, "The value looks like base64.",
			psprintf("Write decode(value, 'base64')::%s.", type_name),
			escontext);

	return syntax_error(
		type_name,
		"A sketch is written as \\x followed by hexadecimal digits.",
		"The backslash is single in an ordinary string, and doubled in E'...' and in COPY's text format.",
		escontext);
}

static Datum
accept_value(bytea *value, int32 typmod, int sqlstate, Node *escontext)
{
	HllView view;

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
	(void) PG_GETARG_HLL(0);
	return PG_GETARG_DATUM(0);
}
