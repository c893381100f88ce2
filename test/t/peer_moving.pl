# Moving a database from the peer and back, in the ways of docs/migrating.md.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use HllPeer qw(catalog_of);
use HllSwap qw(start_with_peer use_files);
use HllTest qw(error_of);

my $node = start_with_peer();

my $schema = <<'SQL';
CREATE TABLE visit AS SELECT g % 7 AS day, g % 3000 * (g % 7) AS visitor
    FROM generate_series(1, 14000) g;
CREATE DOMAIN sketch AS hll(12, 6, 256, 0) CHECK (hll_type(VALUE) > 0);
CREATE TABLE daily (
    day int PRIMARY KEY,
    visitors hll(11) NOT NULL DEFAULT hll_empty(),
    wide sketch,
    toasted hll,
    parts hll[],
    marker hll_hashval GENERATED ALWAYS AS (hll_hash_integer(day)) STORED,
    padded hll GENERATED ALWAYS AS (visitors || hll_empty() || 1::hll_hashval) STORED,
    total float8 GENERATED ALWAYS AS (#visitors) STORED);
INSERT INTO daily
    SELECT day, hll_add_agg(h), hll_add_agg(h, 12, 6, 256, 0), hll_add_agg(h, 15, 5, 0, 0),
        ARRAY[hll_add_agg(h, 4), hll_add_agg(h, 13, 4), hll_add_agg(h, 9, 5, 0)]
    FROM visit, hll_hash_bigint(visitor) h GROUP BY day;
CREATE INDEX by_count ON daily (hll_cardinality(visitors)) WHERE visitors <> hll_empty();
CREATE VIEW weekly AS SELECT #hll_union_agg(visitors), hll_send(hll_union_agg(wide))::hll
    FROM daily;
CREATE MATERIALIZED VIEW overall AS SELECT hll_add_agg(hll_hash_any(visitor), 10) FROM visit;
CREATE AGGREGATE card(hll_hashval) (
    SFUNC = hll_add_trans0, STYPE = internal, FINALFUNC = hll_ceil_card_unpacked);
CREATE FUNCTION has(s hll, v bigint) RETURNS boolean RETURN s = (s || hll_hash_bigint(v));
REVOKE EXECUTE ON FUNCTION hll_print FROM PUBLIC;
SQL

my $queries = <<'SQL';
SELECT * FROM daily ORDER BY day;
SELECT format_type(atttypid, atttypmod) FROM pg_attribute
    WHERE attrelid = 'daily'::regclass AND attnum > 0 ORDER BY attnum;
TABLE weekly;
TABLE overall;
SELECT card(hll_hash_text(visitor::text)) FROM visit;
SELECT has(visitors, 6), marker = 1::hll_hashval, marker <> marker FROM daily ORDER BY day;
SELECT hll_empty(9), hll_empty(9, 4), hll_empty(9, 4, 2), hll_empty(9, 4, 2, 0);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT day FROM daily
    WHERE hll_cardinality(visitors) > 1000 AND visitors <> hll_empty();
SELECT day FROM daily
    WHERE hll_cardinality(visitors) > 1000 AND visitors <> hll_empty() ORDER BY day;
RESET enable_seqscan;
BEGIN;
INSERT INTO daily (day) VALUES (7) RETURNING *;
UPDATE daily SET visitors = hll_hash_smallint(5::int2) || visitors WHERE day = 0 RETURNING *;
ROLLBACK;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT hll_add_agg(h), hll_add_agg(h, 9), hll_add_agg(h, 9, 4), hll_add_agg(h, 9, 4, 2),
    hll_add_agg(h, 9, 4, 2, 0) FROM visit, hll_hash_integer(visitor) h;
SQL

my $files = q{SELECT oid, relfilenode FROM pg_class WHERE oid >= 16384 ORDER BY 1};
my $version = q{SELECT extversion FROM pg_extension WHERE extname = 'hll'};
my $update = q{ALTER EXTENSION hll UPDATE};

sub create_database
{
	my ($name, $script, $template) = @_;

	$node->safe_psql('postgres',
		"CREATE DATABASE $name TEMPLATE " . ($template // 'template0'));
	$node->safe_psql($name, $script) if $script;
	return;
}

sub dump_of
{
	my ($database) = @_;
	my ($dump, $error) = run_command([ 'pg_dump', $node->connstr($database) ]);

	die "pg_dump failed: $error\n" if $error;
	return $dump;
}

# The peer's versions from 2.15 on have one catalog.  Where its package is too
# old to have a version's script, the newest one it has stands in, relabelled.
my %available = map { $_ => 1 } split /\n/,
  $node->safe_psql('postgres',
	q{SELECT version FROM pg_available_extension_versions WHERE name = 'hll'});
my @versions = map { "2.$_" } 15 .. 21;

create_database('old', "CREATE EXTENSION hll VERSION '2.15'; $schema");
my $previous = 'old';
for my $number (@versions)
{
	my $name = "v$number" =~ tr/./_/r;

	note "version $number is relabelled" unless $available{$number};
	create_database(
		$name,
		$available{$number}
		? "ALTER EXTENSION hll UPDATE TO '$number'"
		: "UPDATE pg_extension SET extversion = '$number' WHERE extname = 'hll'",
		$previous);
	$previous = $name;
}

create_database(
	'junk', <<'SQL');
CREATE EXTENSION hll;
CREATE TABLE junk AS SELECT bytes::hll AS s FROM unnest(ARRAY[
    '', '\x11', '\xdeadbeef', '\x148b7f00', '\x128b7f01', '\x14ff7f',
    convert_to(repeat('x', 100000), 'UTF8')]) bytes;
SQL

my $answers = $node->safe_psql('old', $queries);
my $peer_dump = dump_of('old');
like($answers, qr/Index Scan using by_count/, 'the queries use the index');

sub answers_hold
{
	my ($database, $name) = @_;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return ok($node->safe_psql($database, $queries) eq $answers, $name);
}

use_files('ours');

create_database('restored', $peer_dump);
is($node->safe_psql('restored', $version), '1.2', 'a dump restores into 1.2');
answers_hold('restored', '... and gives the same answers');

is( $node->safe_psql('old', q{LOAD 'hll'; SHOW hll.enable_scan}),
	'on', 'the old database now has our library');
answers_hold('old', '... and gives the same answers before any update');
is( error_of(
		$node,
		q{SELECT fmgr_c_validator(oid) FROM pg_proc WHERE probin = '$libdir/hll'},
		'old'),
	'',
	'... as the library has every symbol that its catalog names');

create_database('fresh',
	'CREATE EXTENSION hll; REVOKE EXECUTE ON FUNCTION hll_print FROM PUBLIC');
my $fresh = catalog_of($node, 'fresh');
for my $number (@versions)
{
	my $database = "v$number" =~ tr/./_/r;
	my $before = $node->safe_psql($database, $files);

	$node->safe_psql($database, $update);
	is($node->safe_psql($database, $version), '1.2', "from $number: one command reaches 1.2");
	answers_hold($database, "from $number: the same answers");
	is($node->safe_psql($database, $files),
		$before, "from $number: no table or index was rewritten");
	is_deeply(catalog_of($node, $database),
		$fresh, "from $number: the catalog of a fresh install");
}
is( $node->safe_psql(
		$previous,
		'SELECT hll_agg(visitor::int8, 11) = (SELECT hll_union_agg(visitors) FROM daily)
		 FROM visit'),
	't',
	'new sketches equal stored ones');

for my $stage ('before', 'after')
{
	$node->safe_psql('junk', $update) if $stage eq 'after';

	my $uses = '';
	for my $use ('#s', 's || s', 's || 1::hll_hashval', 'hll_union_agg(s)',
		'hll_print(s)', 'hll_type(s)', 's::hll(11)')
	{
		$uses .= "SELECT $use FROM junk WHERE ctid = '(0,$_)';" for 1 .. 7;
	}
	my (undef, undef, $errors) =
	  $node->psql('junk', $uses, on_error_stop => 0);

	is(scalar(() = $errors =~ /ERROR: +invalid hll value/g),
		49, "$stage the update, each use of stored junk is an error");
	like(dump_of('junk'), qr/^\\\\xdeadbeef$/m, '... but it can be dumped');
}

my ($search) = slurp_file('docs/migrating.md') =~ /^(DO \$\$.*?\$\$;)$/ms;
like(
	error_of($node, "CREATE TABLE daily AS SELECT s AS visitors FROM junk
	    UNION ALL SELECT hll_empty(); $search", 'junk'),
	qr/\A(?:.*NOTICE: .*row \(0,[1-7]\): invalid hll.*\n.*\n?){7}\z/,
	'the manual\'s search finds the junk, and nothing else');

$node->safe_psql($previous,
	'CREATE TABLE new AS SELECT day, hll_agg(visitor::int8) FROM visit GROUP BY 1');
my $our_dump = dump_of($previous);
use_files('peer');

answers_hold('old', 'before the update, the peer\'s files can be put back');
create_database('back', $our_dump);
like($node->safe_psql('back', $version),
	qr/^2\./, 'after it, a dump restores into the peer');
answers_hold('back', '... and gives the same answers');
is( $node->safe_psql(
		'back', 'SELECT count(*) FROM new WHERE hll_agg || hll_empty(14) =
		    (SELECT hll_add_agg(hll_hash_bigint(visitor), 14) FROM visit WHERE day = new.day)'
	),
	7,
	'... and the peer reads the sketches of hll_agg');

done_testing();
