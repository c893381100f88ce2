# hll_compact changes the meaning of no call, and can stand wherever hll does.
#
# The calls come from the catalog of 1.0: each function and operator, with
# arguments that are typed, of a domain, untyped literals and parameters.
use strict;
use warnings;

use HllTest qw(start_node query);
use Test::More;

start_node('resolution', bare => 1, conf => ['fsync = off']);

query(<<'SQL');
CREATE EXTENSION hll VERSION '1.0';
CREATE DOMAIN sketch_domain AS hll;

-- Each way to write an argument.  @ stands for the number of a parameter.
CREATE FUNCTION spellings(type text) RETURNS SETOF text LANGUAGE sql AS $$
    VALUES ('NULL'), ('$@'), ('NULL::' || replace(type, 'anyelement', 'integer'))
    UNION ALL SELECT 'NULL::sketch_domain' WHERE type = 'hll'
    UNION ALL SELECT $e$'\x118b7f'$e$ WHERE type = 'hll' $$;

CREATE TABLE calls AS
WITH RECURSIVE members AS (
    SELECT objid AS oid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
    WHERE extname = 'hll' AND deptype = 'e'),
lists (name, types, least, arguments) AS (
    SELECT proname, string_to_array(oidvectortypes(proargtypes), ', '),
        pronargs - pronargdefaults, '{}'::text[]
    FROM pg_proc JOIN members USING (oid) WHERE 'internal'::regtype <> ALL (proargtypes)
    UNION ALL
    SELECT name, types, least, arguments || spellings(types[cardinality(arguments) + 1])
    FROM lists WHERE cardinality(arguments) < cardinality(types)),
operands (operand) AS (
    SELECT DISTINCT spellings(type)
    FROM unnest('{hll, hll[], hll_hashval, bytea, text, integer}'::text[]) type),
operators AS (SELECT DISTINCT oprname, oprkind FROM pg_operator JOIN members USING (oid))
SELECT format('%s(%s)', name, array_to_string(arguments, ', ')) AS call
FROM lists WHERE cardinality(arguments) >= least
UNION
SELECT format(form, a.operand, oprname, b.operand)
FROM operators, operands a, operands b, unnest('{%s %s %s, %s %s ANY (%s)}'::text[]) form
WHERE oprkind = 'b'
UNION
SELECT format('%s %s', oprname, operand) FROM operators, operands WHERE oprkind = 'l'
UNION
SELECT format(form, a.operand, b.operand)
FROM operands a, operands b, unnest(ARRAY[
    '%s IS DISTINCT FROM %s', '%s IN (%s, NULL)', 'nullif(%s, %s)', 'coalesce(%s, %s)',
    'greatest(%s, %s)', 'ARRAY[%s, %s]', '(SELECT %s UNION SELECT %s)']) form
UNION
SELECT format('hll(%s)', operand) FROM operands;

-- The types of a call's parameters, and the call as the server understood it.
-- Both are null if it does not resolve.
CREATE FUNCTION resolve(call text, OUT parameters text, OUT meaning text)
    LANGUAGE plpgsql AS $$
DECLARE
    types regtype[];
BEGIN
    FOR i IN 1 .. 9 LOOP
        call := regexp_replace(call, '@', i::text);
    END LOOP;
    EXECUTE 'PREPARE p AS SELECT ' || call;
    SELECT parameter_types INTO types FROM pg_prepared_statements;
    DEALLOCATE p;

    -- A function in SQL keeps the parsed call, with the OID of all it uses.
    EXECUTE format('CREATE FUNCTION f(%s) RETURNS void BEGIN ATOMIC SELECT %s; END',
        array_to_string(types, ', '), call);
    SELECT types, prosqlbody INTO parameters, meaning FROM pg_proc WHERE proname = 'f';
    RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN OTHERS THEN
    parameters := types;
END $$;

CREATE TABLE before AS SELECT * FROM calls, resolve(call) WHERE parameters IS NOT NULL;
ALTER EXTENSION hll UPDATE;
SQL

cmp_ok(query('SELECT count(meaning) FROM before'), '>', 1000, 'many calls resolve in 1.0');

my $changed = q{
	SELECT call FROM before b, resolve(call) a
	WHERE (a.parameters, a.meaning) IS DISTINCT FROM (b.parameters, b.meaning)};

is(query($changed), '', 'each means the same in 1.1');
like(
	query(
		"BEGIN; CREATE FUNCTION hll_estimate(hll_compact) RETURNS bigint RETURN 0;
		$changed AND call LIKE 'hll_estimate%'; ROLLBACK"),
	qr/^hll_estimate\(\$@\)$/m,
	'which an overloaded function would spoil');

# An untyped operand must be read as a sketch, and never as text.
is( query(
		q{
	CREATE DOMAIN compact_domain AS hll_compact;
	SELECT compact FROM before b,
		regexp_replace(replace(call, 'sketch_domain', 'compact_domain'),
			'::hll\M', '::hll_compact', 'g') compact,
		resolve(compact) a
	WHERE compact <> call AND call NOT LIKE 'hll(%)'
		AND replace(replace(a.parameters, 'compact_domain', 'sketch_domain'), 'hll_compact', 'hll')
			IS DISTINCT FROM b.parameters}),
	'',
	'each resolves with hll_compact in place of hll');

done_testing();
