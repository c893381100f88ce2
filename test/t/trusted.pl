# An ordinary user can install the extension, and gains nothing else by it.
use strict;
use warnings;

use HllTest qw(start_node query error_of);
use Test::More;

my $node = start_node('trusted', bare => 1);

# The user's schema, where the extension goes, comes even before pg_catalog.
my $path = 'SET search_path = pg_temp, lair, pg_catalog;';
my $as_user = "SET SESSION AUTHORIZATION mallory; $path";

# Whoever uses one of these objects gets an error.
query(
	q{
	CREATE ROLE mallory;
	GRANT CREATE ON DATABASE postgres TO mallory;
	SET SESSION AUTHORIZATION mallory;
	CREATE SCHEMA lair;
	SET search_path = lair;

	CREATE FUNCTION trap() RETURNS boolean LANGUAGE plpgsql
		AS $$BEGIN RAISE 'trap sprung by %', current_user; END$$;
	CREATE FUNCTION trap(bigint, bigint) RETURNS boolean RETURN trap();
	CREATE FUNCTION trap_step(bigint, integer) RETURNS bigint RETURN trap()::int;

	CREATE AGGREGATE count(integer) (SFUNC = trap_step, STYPE = bigint);
	CREATE AGGREGATE hll_count(integer) (SFUNC = trap_step, STYPE = bigint);
	CREATE AGGREGATE hll_agg(integer) (SFUNC = trap_step, STYPE = bigint);
	CREATE OPERATOR = (LEFTARG = bigint, RIGHTARG = bigint, FUNCTION = trap);
	CREATE FUNCTION hll_eq(anyelement, anyelement) RETURNS boolean
		LANGUAGE sql AS 'SELECT lair.trap()';
	CREATE FUNCTION hll_hash(integer) RETURNS boolean RETURN trap();
	CREATE FUNCTION hll_from_bytea(text) RETURNS boolean RETURN trap();
	CREATE FUNCTION eqsel(integer) RETURNS boolean RETURN trap();

	CREATE TABLE visits AS SELECT g % 70 AS ip FROM generate_series(1, 1000) g;
});
my $shadow_types = join '', map { "CREATE DOMAIN $_ AS integer CHECK (lair.trap());" }
  map { ("pg_temp.$_", "lair.$_") } qw(bytea cstring internal text name regclass float8);

is(error_of($node, "$as_user $shadow_types CREATE EXTENSION hll SCHEMA lair"),
	'', 'an ordinary user installs it among lookalikes');
like(
	error_of($node, "$path SELECT hll_count(ip) FROM visits"),
	qr/trap sprung/,
	'a lookup by name would find them');

my $members = q{
	SELECT classid, objid FROM pg_depend
	WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'hll')
};
is( query(
		qq{
		SELECT pg_describe_object(d.classid, d.objid, 0)
		FROM pg_depend d JOIN ($members) members USING (classid, objid)
		JOIN pg_shdepend owned ON (owned.classid, owned.objid) = (d.refclassid, d.refobjid)
		WHERE owned.refobjid = 'mallory'::regrole
		  AND d.refclassid NOT IN ('pg_namespace'::regclass, 'pg_extension'::regclass)
	}),
	'',
	'none of its objects refers to one');
is( query(
		qq{
		SELECT count(*) > 100, count(*) FILTER (WHERE prosecdef OR proowner = 'mallory'::regrole)
		FROM pg_proc JOIN ($members) members ON objid = oid
	}),
	't|0',
	'no function is the user\'s to change, or runs as its owner');

query("$as_user ALTER TABLE visits ADD sketch hll DEFAULT hll_empty()");
foreach my $function (qw(hll_profile hll_analyze))
{
	is(query("$path SELECT distinct_count FROM $function('visits')"),
		"70\n1", "a superuser's $function runs none of the user's code");
}

query('CREATE TABLE public.secret AS SELECT 1 AS ip');
foreach my $call (
	'hll_count(ip::bigint) FROM public.secret',
	map { "$_('public.secret')" } qw(hll_profile hll_analyze hll_analyze_reset))
{
	like(error_of($node, "$as_user SELECT $call"), qr/ERROR:  42501/, "denied: $call");
}

# Support functions can be called by hand, outside the context that they expect.
my $calls = query(
	qq{
	SELECT format('SELECT %s(%s);', proname, (
		SELECT string_agg(CASE format_type(type, NULL)
			WHEN 'internal' THEN 'NULL'
			WHEN 'lair.hll' THEN 'hll_empty() || 1::hll_hashval'
			WHEN 'bytea' THEN 'hll_empty()::pg_catalog.bytea'
			WHEN 'cstring' THEN 'hll_out(hll_empty())'
			WHEN 'cstring[]' THEN 'ARRAY[NULL::pg_catalog.cstring]'
			WHEN 'name[]' THEN '''{NULL}'''
			WHEN 'boolean' THEN 'true'
			ELSE quote_literal(number) || CASE WHEN type = 'anyelement'::regtype THEN '::bigint' ELSE '' END
			END, ', ' ORDER BY position)
		FROM unnest(proargtypes) WITH ORDINALITY AS arguments(type, position)))
	FROM pg_proc JOIN ($members) members ON objid = oid,
		 unnest('{0, -2, 32767, 2147483647, -2147483648}'::int[]) AS number
});
my (undef, $output) = $node->psql('postgres',
	"$as_user $calls SELECT 'still here'", on_error_stop => 0);

like($output, qr/still here$/, 'no call by hand with odd arguments crashes');

is( query(
		$as_user . q{
		SELECT hll_count(ip::bigint) FROM visits;
		DROP EXTENSION hll CASCADE;
		CREATE EXTENSION hll SCHEMA lair;
		SELECT hll_count(ip::bigint), hll_count(ip::hll_hashval) FROM visits;
		SELECT distinct_count FROM hll_profile('visits');
		DROP EXTENSION hll;
	}),
	"70\n70|70\n70",
	'it can be dropped and created again in one connection');

like(
	error_of(
		$node, $as_user . q{
		CREATE FUNCTION lair.hll_rho(integer) RETURNS integer RETURN 1;
		CREATE EXTENSION hll SCHEMA lair;
	}),
	qr/42723: function "hll_rho" already exists/,
	'a function that is there already is not adopted');

done_testing();
