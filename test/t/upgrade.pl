# A database that 1.0 wrote: under this library, and then through the update.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use HllPeer qw(catalog_of);
use HllTest qw(start_node error_of);

my $node = start_node('upgrade', init => { extra => [qw(--encoding=UTF8 --no-locale)] });

sub query { return $node->safe_psql('old', shift); }

$node->safe_psql('postgres', 'CREATE DATABASE old');
query(slurp_file('test/fixtures/written_by_1.0.sql'));

my $version = q{SELECT extversion FROM pg_extension WHERE extname = 'hll'};
my $files = 'SELECT oid, relfilenode FROM pg_class WHERE oid >= 16384 ORDER BY 1';
my $answers = query('TABLE answers_of_1_0 ORDER BY 1');
my $newest = $node->safe_psql('postgres', $version);

is(query($version), '1.0', 'the fixture has the catalog of 1.0');
is( query(
		q{SELECT string_agg(DISTINCT hll_schema_version(sketch) || '.' || hll_type(sketch), ' ') FROM kinds}),
	'1.0 1.1 1.2 1.3 1.4 8.1 8.3 8.4',
	'... and a sketch of every kind');
is( error_of($node, q{SELECT fmgr_c_validator(oid) FROM pg_proc WHERE probin ~ 'hll$'}, 'old'),
	'', 'the library has every symbol that it names');

# An index, and a query that finds one row through it.
my %lookups = (
	by_bytes => 'kinds WHERE sketch = hll_empty()',
	by_estimate => 'kinds WHERE hll_estimate(sketch) = 20',
	by_sketch => 'daily WHERE visitors = (SELECT visitors FROM fresh_daily WHERE day = 1)',
	by_marker => 'daily WHERE marker = hll_hash(2) AND visitors <> hll_empty(7)');

sub check_database
{
	my ($stage) = @_;

	is(query('TABLE answers ORDER BY 1'), $answers, "$stage: the answers of 1.0");

	for my $index (sort keys %lookups)
	{
		my $lookup = "SELECT count(*) FROM $lookups{$index}";

		like(query("SET enable_seqscan = off; EXPLAIN $lookup; $lookup"),
			qr/ $index .*^1\z/ms, "$stage: index $index finds its row");
	}

	is( query(
			q{BEGIN;
			INSERT INTO daily (day) VALUES (3);
			UPDATE daily SET visitors = visitors || hll_hash(1) WHERE day = 3 RETURNING total;
			REFRESH MATERIALIZED VIEW overall;
			SELECT distinct_count FROM hll_analyze('daily', '{day}');
			ROLLBACK}),
		"1\n4",
		"$stage: writing works");

	my $grouped = 'SELECT hll_count(page) FROM copied GROUP BY mood';

	like(
		query(
			"BEGIN; CREATE TABLE copied AS SELECT v.* FROM visits v, generate_series(1, 50);
			ANALYZE copied; EXPLAIN $grouped; $grouped; ROLLBACK"),
		qr/HllScan.*^20\n20\z/ms,
		"$stage: HllScan counts");
	return;
}

check_database('old catalog');

my $before = query($files);

query('ALTER EXTENSION hll UPDATE');
isnt($newest, '1.0', 'there is a newer version');
is(query($version), $newest, 'the update reaches it');
is(query($files), $before, 'no table or index was rewritten');
is_deeply(catalog_of($node, 'old'), catalog_of($node, 'postgres'), 'the catalog of a fresh install');
check_database('new catalog');

# As the extension is relocatable, the script must not count on a schema.
$node->safe_psql('postgres', 'CREATE ROLE app; CREATE DATABASE moved OWNER app');
is( $node->safe_psql(
		'moved', qq{
		SET ROLE app;
		CREATE SCHEMA "Other Schema";
		CREATE EXTENSION hll VERSION '1.0' SCHEMA "Other Schema";
		ALTER EXTENSION hll UPDATE;
		$version;
		DROP EXTENSION hll;
		DROP SCHEMA "Other Schema"}),
	$newest,
	'an ordinary owner updates it in a schema of their own');

done_testing();
