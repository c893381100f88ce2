# The hll index with workers, on a standby, after a crash, dumped and upgraded.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use HllIndex qw(start_index_node);
use HllTest qw(error_of session);

my $node = start_index_node('primary', init => { allows_streaming => 1 }, conf => ['wal_consistency_checking = generic']);

sub sql
{
	my ($script, $server) = @_;
	return ($server // $node)->safe_psql('postgres', $script);
}

my $state = q{SELECT verdict(), covered FROM hll_index_info('t_hll')};

sql('CREATE TABLE t (v int, skewed int); CREATE UNLOGGED TABLE u (v int)');
$node->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->append_conf('postgresql.conf', 'max_standby_streaming_delay = 0');
$standby->start;

sql(q{INSERT INTO t SELECT g, CASE WHEN g % 2 = 0 THEN 0 ELSE g END FROM generate_series(1, 40000) g;
	INSERT INTO u SELECT v FROM t;
	SET default_statistics_target = 1;
	VACUUM ANALYZE t, u;
	CREATE INDEX t_hll ON t USING hll (v, skewed) WITH (pages_per_range = 7, log2m = 15);
	CREATE INDEX u_hll ON u USING hll (v)});

# Nothing is preloaded.
like(sql('EXPLAIN ANALYZE SELECT hll_count(v) FROM t'), qr/Index: t_hll/, "a connection's first query uses the index");
my ($planned) = sql('EXPLAIN SELECT DISTINCT skewed FROM t') =~ /rows=(\d+)/;
cmp_ok(abs($planned / 20_001 - 1), '<', 0.05, 'and its counts');

# Workers share what is not covered.
sql('INSERT INTO t SELECT g, 0 FROM generate_series(40001, 80000) g; DELETE FROM t WHERE v = 9000');
my $parallel = 'SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;';
for my $query ('SELECT hll_agg(v), count(*) FROM t', 'SELECT hll_agg(skewed), count(*) FROM t WHERE v > 20000')
{
	like(sql("$parallel EXPLAIN ANALYZE $query"), qr/Workers Launched: [1-9].*Pages Summarized: [1-9]/s, "with workers: $query");
	is(sql("$parallel SET parallel_leader_participation = $_; $query"), sql("SET hll.enable_scan = off; $query"),
		"the same bytes, with the leader $_")
	  for qw(on off);
}

# VACUUM's own workers take the other indexes.
sql(q{CREATE INDEX a ON t (v); CREATE INDEX b ON t (skewed); SET min_parallel_index_scan_size = 0;
	VACUUM (PARALLEL 2, INDEX_CLEANUP on) t; DROP INDEX a, b});
is(sql($state), 'right|1', 'a parallel VACUUM');

# A standby
$node->wait_for_catchup($standby);
is(sql($state, $standby), 'right|1', 'a standby uses the index');
like(error_of($standby, q{SELECT hll_index_info('u_hll')}), qr/0A000: .* during recovery/, 'but no unlogged one');

my $old = session($standby);
$old->('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
sql('DELETE FROM t WHERE v = 100; INSERT INTO t VALUES (-1)');
$node->wait_for_catchup($standby);
is($old->('SELECT verdict(), min(v) FROM t; COMMIT'), 'right|1', 'an old snapshot there keeps its rows');
$old->();
is(sql('SELECT verdict(), min(v) FROM t', $standby), 'right|-1', 'and a new one sees the changes');

# A crash, with summaries that were set aside and made since the checkpoint
sql('VACUUM (INDEX_CLEANUP on) t; CHECKPOINT');
sql(q{DELETE FROM t WHERE v BETWEEN 1000 AND 2000; VACUUM (INDEX_CLEANUP on) t;
	INSERT INTO t SELECT generate_series(-500, -2); VACUUM (INDEX_CLEANUP off) t; CREATE TABLE flushed ()});
my $before = sql($state);
like($before, qr/^right\|0\.9/, 'some summaries are stale');
$node->wait_for_catchup($standby);
$node->stop('immediate');
$node->start;
is(sql($state), $before, 'and are so after a crash');

my $unlogged = q{SELECT hll_count(v), (hll_index_info('u_hll')).covered_pages FROM u};
is(sql($unlogged), '0|0', 'an unlogged table is empty');
is(sql("INSERT INTO u VALUES (1), (2); VACUUM u; $unlogged"), '2|1', 'and its index works');
is(sql("ALTER TABLE u SET LOGGED; VACUUM u; $unlogged"), '2|1', 'also once it is logged');

$standby->promote;
is(sql("VACUUM t; $state", $standby), 'right|1', 'a promoted standby keeps the index up');
$standby->stop;

# A dump has the definition, and VACUUM does the rest.
my $dump = $node->basedir . '/dump';
sql('CREATE DATABASE restored');
$node->command_ok([ 'pg_dump', '--format=custom', "--file=$dump", 'postgres' ], 'pg_dump');
$node->command_ok([ 'pg_restore', '--exit-on-error', '--dbname=restored', $dump ], 'pg_restore');
is( $node->safe_psql('restored', "VACUUM t; $state; SELECT reloptions FROM pg_class WHERE relname = 't_hll'"),
	"right|1\n{pages_per_range=7,log2m=15}",
	'the restored index');

# pg_upgrade keeps the files, and with them the summaries.
$before = sql($state);
my $upgraded = PostgreSQL::Test::Cluster->new('upgraded');
my ($bindir) = run_command([qw(pg_config --bindir)]);
$upgraded->init;
$upgraded->append_conf('postgresql.conf', 'autovacuum = off');
sql('DROP DATABASE restored');
$node->stop;
chdir $upgraded->basedir or die "cannot enter the new server's directory: $!";
command_ok(
	[
		'pg_upgrade', '--no-sync', "--old-bindir=$bindir", "--new-bindir=$bindir",
		'--old-datadir' => $node->data_dir,
		'--new-datadir' => $upgraded->data_dir,
		'--old-port' => $node->port,
		'--new-port' => $upgraded->port,
		'--socketdir' => $node->host
	],
	'pg_upgrade');
$upgraded->start;
is(sql($state, $upgraded), $before, 'the upgraded index is as it was');
is(sql("VACUUM t; $state", $upgraded), 'right|1', 'and is kept up');

done_testing();
