# Each kind of hll index with workers, on a standby, after a crash, dumped and upgraded.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use Test::More;

use HllIndex qw(start_index_node for_each_kind);
use HllTest qw(query upgrade_node error_of session);

my $node = start_index_node('primary', init => { allows_streaming => 1 }, conf => ['wal_consistency_checking = generic']);
my $state = q{SELECT verdict(), covered FROM hll_index_info('t_hll')};

$node->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->append_conf('postgresql.conf', 'max_standby_streaming_delay = 0');
$standby->start;

sub build
{
	my (undef, $columns) = @_;

	query(
		qq{CREATE TABLE t (v int, skewed int, k int GENERATED ALWAYS AS (v / 7 % 3) STORED);
		CREATE UNLOGGED TABLE u (v int, k int);
		INSERT INTO t SELECT g, CASE WHEN g % 2 = 0 THEN 0 ELSE g END FROM generate_series(1, 40000) g;
		INSERT INTO u SELECT v, k FROM t;
		SET default_statistics_target = 1;
		VACUUM ANALYZE t, u;
		CREATE INDEX t_hll ON t USING hll ${\ $columns->('v, skewed')} WITH (pages_per_range = 7, log2m = 15);
		CREATE INDEX u_hll ON u USING hll ${\ $columns->('v')}});

	# Nothing is preloaded.
	like(query('EXPLAIN ANALYZE SELECT hll_count(v) FROM t'), qr/Index: t_hll/, "a connection's first query uses the index");
	my ($planned) = query('EXPLAIN SELECT DISTINCT skewed FROM t') =~ /rows=(\d+)/;
	cmp_ok(abs($planned / 20_001 - 1), '<', 0.05, 'and its counts');
	return;
}

# Workers share what is not covered.
sub use_workers
{
	my ($kind) = @_;
	my $condition = $kind eq 'cells' ? 'k = 1' : 'v > 20000';

	query('INSERT INTO t SELECT g, 0 FROM generate_series(40001, 80000) g; DELETE FROM t WHERE v = 9000');
	my $parallel = 'SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;';
	for my $query ('SELECT hll_agg(v), count(*) FROM t', "SELECT hll_agg(skewed), count(*) FROM t WHERE $condition")
	{
		like(query("$parallel EXPLAIN ANALYZE $query"), qr/Workers Launched: [1-9].*Pages Summarized: [1-9]/s, "with workers: $query");
		is(query("$parallel SET parallel_leader_participation = $_; $query"), query("SET hll.enable_scan = off; $query"),
			"the same bytes, with the leader $_")
		  for qw(on off);
	}

	# VACUUM's own workers take the other indexes.
	query(q{CREATE INDEX a ON t (v); CREATE INDEX b ON t (skewed); SET min_parallel_index_scan_size = 0;
		VACUUM (PARALLEL 2, INDEX_CLEANUP on) t; DROP INDEX a, b});
	is(query($state), 'right|1', 'a parallel VACUUM');
	return;
}

sub use_standby
{
	$node->wait_for_catchup($standby);
	is($standby->safe_psql('postgres', $state), 'right|1', 'a standby uses the index');
	like(error_of($standby, q{SELECT hll_index_info('u_hll')}), qr/0A000: .* during recovery/, 'but no unlogged one');

	my $old = session($standby);
	$old->('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
	query('DELETE FROM t WHERE v = 100; INSERT INTO t VALUES (-1)');
	$node->wait_for_catchup($standby);
	is($old->('SELECT verdict(), min(v) FROM t; COMMIT'), 'right|1', 'an old snapshot there keeps its rows');
	$old->();
	is($standby->safe_psql('postgres', 'SELECT verdict(), min(v) FROM t'), 'right|-1', 'and a new one sees the changes');
	return;
}

for_each_kind('a new index', \&build);
for_each_kind('workers', \&use_workers);
for_each_kind('a standby', \&use_standby);

# A crash, with summaries that were set aside and made since the checkpoint
my %before;

sub change_summaries
{
	my ($kind) = @_;

	query(
		q{DELETE FROM t WHERE v BETWEEN 1000 AND 2000; VACUUM (INDEX_CLEANUP on) t;
		INSERT INTO t SELECT generate_series(-500, -2); VACUUM (INDEX_CLEANUP off) t; CREATE TABLE flushed ()});
	like($before{$kind} = query($state), qr/^right\|0\.9/, 'some summaries are stale');
	return;
}

sub check_recovery
{
	my ($kind) = @_;

	is(query($state), $before{$kind}, 'the same summaries are stale');

	my $unlogged = q{SELECT hll_count(v), (hll_index_info('u_hll')).covered_pages FROM u};
	is(query($unlogged), '0|0', 'an unlogged table is empty');
	is(query("INSERT INTO u VALUES (1), (2); VACUUM u; $unlogged"), '2|1', 'and its index works');
	is(query("ALTER TABLE u SET LOGGED; VACUUM u; $unlogged"), '2|1', 'also once it is logged');
	return;
}

query('VACUUM (INDEX_CLEANUP on) plain.t, cells.t; CHECKPOINT');
for_each_kind('before a crash', \&change_summaries);
$node->wait_for_catchup($standby);
$node->stop('immediate');
$node->start;
for_each_kind('after it', \&check_recovery);

$standby->promote;
for_each_kind('a promoted standby', sub { is($standby->safe_psql('postgres', "VACUUM t; $state"), 'right|1', 'it keeps the index up') });
$standby->stop;

# A dump has the definition, and VACUUM does the rest.
my $dump = $node->basedir . '/dump';
query('CREATE DATABASE restored');
$node->command_ok([ 'pg_dump', '--format=custom', "--file=$dump", 'postgres' ], 'pg_dump');
$node->command_ok([ 'pg_restore', '--exit-on-error', '--dbname=restored', $dump ], 'pg_restore');
for_each_kind(
	'a dump',
	sub {
		my $definition = q{SELECT pg_get_indexdef('t_hll'::regclass)};

		is($node->safe_psql('restored', "VACUUM t; $state; $definition"), "right|1\n" . query($definition), 'the restored index');
	});
query('DROP DATABASE restored');

# pg_upgrade keeps the files, and with them the summaries.
my $upgraded = upgrade_node($node, 'autovacuum = off');
for_each_kind(
	'pg_upgrade',
	sub {
		my ($kind) = @_;

		is($upgraded->safe_psql('postgres', $state), $before{$kind}, 'the index is as it was');
		is($upgraded->safe_psql('postgres', "VACUUM t; $state"), 'right|1', 'and is kept up');
	});

done_testing();
