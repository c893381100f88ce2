# The extension is trusted, so its scripts run as a superuser whoever asks.
# Neither the update nor the peer's leftover scripts may lend that power.
use strict;
use warnings;

use Test::More;

use HllPeer qw(catalog_of);
use HllSwap qw(start_with_peer use_files);
use HllTest qw(error_of);

my $node = start_with_peer();
my $update = q{ALTER EXTENSION hll UPDATE;};

$node->safe_psql('postgres', <<'SQL');
CREATE ROLE mallory;
CREATE ROLE installer SUPERUSER;
CREATE DATABASE fresh OWNER mallory;
CREATE DATABASE owned;
GRANT CREATE ON SCHEMA public TO mallory;
CREATE SCHEMA mine AUTHORIZATION mallory;
CREATE EXTENSION hll;
\c owned
SET ROLE installer;
CREATE EXTENSION hll;
RESET ROLE;
REASSIGN OWNED BY installer TO mallory;
GRANT CREATE ON SCHEMA public TO mallory;
SQL
use_files('ours');

like(
	error_of($node, "SET ROLE mallory; CREATE EXTENSION hll VERSION '2.15'", 'fresh'),
	qr/42501: permission denied to create extension/,
	'the peer\'s install script is not trusted');
like(
	error_of($node, "SET ROLE mallory; $update"),
	qr/42501: must be owner of extension/,
	'only the owner can update');

# An object with the very signature of a new one stops the update.
for (
	'FUNCTION hll_estimate(hll) RETURNS bigint RETURN 0',
	'AGGREGATE hll_count(anyelement) (SFUNC = int8inc_any, STYPE = int8, INITCOND = 0)',
	'OPERATOR > (LEFTARG = hll, RIGHTARG = hll, FUNCTION = hll_eq)',
	'OPERATOR <<< (LEFTARG = hll, RIGHTARG = hll, FUNCTION = hll_eq, COMMUTATOR = >)')
{
	like(
		error_of($node, "BEGIN; SET ROLE mallory; CREATE $_; RESET ROLE; $update"),
		qr/not a member of extension|already (?:exists|the commutator)/,
		"the update does not adopt $_");
}

# Near misses, in the extension's schema and ahead of pg_catalog on the path.
my $lookalikes = join '', map { <<"SQL" } qw(public mine pg_temp);
CREATE FUNCTION $_.trap(oid, regoperator) RETURNS boolean
    LANGUAGE plpgsql AS 'BEGIN RAISE ''trap''; END';
CREATE FUNCTION $_.trap(oid, oid) RETURNS boolean RETURN $_.trap(0, 0::regoperator);
CREATE OPERATOR $_.= (LEFTARG = oid, RIGHTARG = regoperator, FUNCTION = $_.trap);
CREATE OPERATOR $_.= (LEFTARG = oid, RIGHTARG = oid, FUNCTION = $_.trap);
CREATE FUNCTION $_.hll_from_bytea(text) RETURNS hll RETURN NULL::hll;
CREATE FUNCTION $_.hll_cmp(hll, bytea) RETURNS int RETURN 0;
CREATE FUNCTION $_.hll_hashval_send(bigint) RETURNS bytea RETURN NULL::bytea;
CREATE FUNCTION $_.scalarltsel() RETURNS float8 RETURN 0;
CREATE TABLE $_.pg_operator (oid oid, oprcanhash boolean);
CREATE DOMAIN $_.regoperator AS text CHECK ($_.trap(0::oid, 0::oid));
SQL
is( error_of(
		$node, "SET ROLE mallory; $lookalikes
		CREATE DOMAIN mine.hll AS text;
		CREATE DOMAIN pg_temp.hll AS text;
		CREATE DOMAIN public.bytea AS text;
		RESET ROLE;
		SET search_path = pg_temp, mine, public, pg_catalog; $update"),
	'',
	'the update runs no lookalike');

$node->safe_psql('postgres', 'DROP OWNED BY mallory');
$node->safe_psql('fresh', 'CREATE EXTENSION hll');
is_deeply(
	catalog_of($node, 'postgres'),
	catalog_of($node, 'fresh'),
	'... and refers to none');

$node->safe_psql('owned', 'GRANT CREATE ON DATABASE owned TO mallory');

# An owner who is no superuser owns the peer's objects, and can rename them.
sub swap
{
	my ($kind, $one, $other) = @_;

	return "ALTER $kind $one RENAME TO spare; ALTER $kind $other RENAME TO $one;
		ALTER $kind spare RENAME TO $other;";
}

my @forgeries = (
	[ 'type hll', 'ALTER TYPE hll RENAME TO former; CREATE TYPE hll AS RANGE (SUBTYPE = int);' ],
	[ 'type hll', 'ALTER TYPE hll RENAME TO former; CREATE DOMAIN hll AS former;' ],
	[ 'type hll', swap('TYPE', 'hll', 'hll_hashval') ],
	[ 'type hll_hashval', swap('TYPE', 'hll_hashval', 'other_base') ],
	[ 'type hll_hashval', 'ALTER TYPE hll_hashval RENAME TO former;' ],
	[ 'function hll_(recv|pack)', swap('FUNCTION', 'hll_recv', 'hll_pack') ],
	[
		'function hll_serialize',
		'ALTER FUNCTION hll_serialize RENAME TO former;
		 ALTER FUNCTION other_serialize RENAME TO hll_serialize;
		 ALTER EXTENSION hll ADD FUNCTION hll_serialize;'
	],
	[
		'operator #',
		'ALTER EXTENSION hll DROP OPERATOR # (NONE, hll); DROP OPERATOR # (NONE, hll);
		 CREATE OPERATOR # (RIGHTARG = hll, FUNCTION = hll_type);'
	],
	[
		'cast from bigint to hll_hashval',
		'ALTER EXTENSION hll DROP CAST (bigint AS hll_hashval); DROP CAST (bigint AS hll_hashval);
		 CREATE CAST (bigint AS hll_hashval) WITH INOUT;'
	]);

$node->safe_psql('owned', <<'SQL');
CREATE TYPE other_base;
CREATE FUNCTION other_in(cstring) RETURNS other_base AS 'textin' LANGUAGE internal STRICT;
CREATE FUNCTION other_out(other_base) RETURNS cstring AS 'textout' LANGUAGE internal STRICT;
CREATE TYPE other_base (INPUT = other_in, OUTPUT = other_out, LIKE = text);
ALTER TYPE other_base OWNER TO mallory;
CREATE FUNCTION other_serialize(internal) RETURNS bytea
    AS '$libdir/plpgsql', 'plpgsql_validator' LANGUAGE C;
ALTER FUNCTION other_serialize OWNER TO mallory;
SQL

for my $stage ([ 'the peer', '' ], map { [ $_, "ALTER EXTENSION hll UPDATE TO '$_';" ] } '1.0', '1.1')
{
	my ($from, $first_step) = @$stage;

	like(
		error_of($node, "BEGIN; SET ROLE mallory; $first_step $_->[1] $update", 'owned'),
		qr/42809: $_->[0] is not the one that extension "hll" created/,
		"the update from $from refuses a false $_->[0]") for @forgeries;
}

# The update from 1.1 names its aggregates, and their functions, again.
my $mallory = 'SET ROLE mallory;';
for (
	[ 'aggregate hll_add_agg', "$mallory ALTER AGGREGATE hll_add_agg(hll_hashval, integer) RENAME TO former;" ],
	[ 'aggregate hll_union_agg', "$mallory ALTER EXTENSION hll DROP AGGREGATE hll_union_agg(hll);" ],
	[
		'function hll_serialize',
		"$mallory ALTER FUNCTION hll_serialize RENAME TO former; ALTER FUNCTION other_serialize RENAME TO hll_serialize;"
	],
	[ 'function hll_add_trans2', "$mallory ALTER FUNCTION hll_add_trans2 RENAME TO former;" ],
	[ 'function hll_add_trans0', "$mallory ALTER FUNCTION hll_add_trans0 RENAME TO hll_add_trans1;" ],
	[ 'type hll_compact', 'RESET ROLE; ALTER TYPE hll_compact RENAME TO former; CREATE DOMAIN hll_compact AS former;' ])
{
	my ($object, $forgery) = @$_;

	like(
		error_of($node, "BEGIN; $mallory ALTER EXTENSION hll UPDATE TO '1.1'; $forgery $update", 'owned'),
		qr/42809: $object is not the one that extension "hll" created/,
		"the update from 1.1 refuses a false $object");
}

is(error_of($node, "SET ROLE mallory; $update", 'owned'),
	'', 'an owner who is no superuser can update');
is( $node->safe_psql(
		'owned',
		q{SELECT proowner::regrole = 'mallory'::regrole FROM pg_proc
		  WHERE proname IN ('hll_add', 'hll_estimate') ORDER BY proname}),
	"t\nf",
	'... keeps its functions, and gets none of the new ones');

done_testing();
