# Databases that 1.0 and 1.1 wrote: under this library, and then through the update.
use strict;
use warnings;

use Config;
use IO::Uncompress::Gunzip qw(gunzip $GunzipError);
use PostgreSQL::Test::Utils;
use Test::More;

use HllPeer qw(catalog_of);
use HllTest qw(start_node query use_database error_of);

my $node = start_node(
	'upgrade',
	init => { extra => [qw(--encoding=UTF8 --no-locale)] },
	conf => [ 'autovacuum = off', 'max_parallel_workers_per_gather = 0' ]);

$node->safe_psql('postgres', 'CREATE DATABASE old');
use_database('old');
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

sub check_update
{
	my ($from, $database) = @_;
	my $before = query($files);

	query('ALTER EXTENSION hll UPDATE');
	isnt($newest, $from, "$from: there is a newer version");
	is(query($version), $newest, "$from: the update reaches it");
	is(query($files), $before, "$from: no table or index was rewritten");
	is_deeply(catalog_of($node, $database), catalog_of($node, 'postgres'), "$from: the catalog of a fresh install");
	return;
}

check_database('1.0, old catalog');
check_update('1.0', 'old');
check_database('1.0, new catalog');

# A dump would build the index anew, so its file is replaced by the one of 1.1.
sub restore_1_1
{
	my ($database) = @_;

	$node->safe_psql('postgres', "CREATE DATABASE $database");
	use_database($database);
	query(slurp_file('test/fixtures/written_by_1.1.sql'));
	query('INSERT INTO events TABLE fresh_events; VACUUM (FREEZE, ANALYZE, INDEX_CLEANUP OFF) events');

	my $file = $node->data_dir . '/' . query(q{SELECT pg_relation_filepath('events_hll')});

	$node->stop;
	gunzip('test/fixtures/index_of_1.1.gz', $file, BinModeOut => 1) or die "$GunzipError\n";
	$node->start;
	return;
}

# The index must cover the table, be used, and give the answers of the rows.
sub check_index
{
	my ($name) = @_;

	cmp_ok(query(q{SELECT covered FROM hll_index_info('events_hll')}), '>', 0.95, "$name: the index covers the table");
	for my $rest ('', q{WHERE ts >= '2025-01-04 12:00'}, q{GROUP BY date_trunc('week', ts) ORDER BY 1})
	{
		my $count = "SELECT count(*), count(page), hll_agg(visitor, 13), hll_agg(page, 13) FROM events $rest";

		like(query("EXPLAIN ANALYZE $count"), qr/Pages Summarized: [1-9]/, "$name: it is used $rest");
		ok(query($count) eq query("SET hll.enable_index = off; SET hll.enable_scan = off; $count"),
			"$name: it is right $rest");
	}
	return;
}

sub check_database_1_1
{
	my ($stage) = @_;
	my $before = query($files);

	is(query('TABLE answers ORDER BY 1'), query('TABLE answers_of_1_1 ORDER BY 1'), "$stage: the answers of 1.1");
	check_index($stage);

	query(
		q{DELETE FROM events WHERE visitor < 500 AND ts < '2025-01-03';
		UPDATE events SET visitor = -visitor WHERE ts BETWEEN '2025-01-06' AND '2025-01-06 01:00';
		INSERT INTO events SELECT ts + interval '11 days', visitor + 10000, page FROM fresh_events});
	is(query('SELECT hll_count(visitor, 13) FROM events'),
		query('SET hll.enable_index = off; SELECT hll_count(visitor, 13) FROM events'),
		"$stage: the index notices writes");
	query('VACUUM (ANALYZE, INDEX_CLEANUP ON) events');
	check_index("$stage, after writes and VACUUM");
	is(query($files), $before, "$stage: the index was not rebuilt");
	return;
}

SKIP:
{
	skip 'the index of 1.1 is for 64-bit little-endian machines and 8 kB pages', 1
	  if $Config{byteorder} ne '12345678' || query('SHOW block_size') != 8192;

	restore_1_1('kept');
	is(query($version), '1.1', 'the fixture has the catalog of 1.1');
	check_database_1_1('1.1, old catalog');

	restore_1_1('updated');
	check_update('1.1', 'updated');
	check_database_1_1('1.1, new catalog');
}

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
