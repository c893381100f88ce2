# What building an hll index and keeping it up cost in WAL, buffers and memory,
# and how soon they stop.  sql/index_upkeep.sql has what a temporary table can show.
use strict;
use warnings;

use Test::More;

use HllIndex qw(start_index_node for_each_kind background wait_until);
use HllTest qw(query error_of);

# A table of more than a quarter of these buffers is read through a ring.
my $node = start_index_node('upkeep', conf => [ 'shared_buffers = 16MB', 'maintenance_work_mem = 1MB' ]);

# How much a figure rises while one session runs some SQL.
sub rise_in
{
	my ($figure, $sql) = @_;
	my ($before, $after) = split /\n/, query("LOAD 'hll'; SELECT $figure; $sql; SELECT $figure");

	return $after - $before;
}

sub one_new_row
{
	my (undef, $columns) = @_;

	query(
		qq{CREATE TABLE tiny AS SELECT g k, g a, g b, g c, g d FROM generate_series(1, 10) g;
		VACUUM tiny;
		CREATE INDEX tiny_hll ON tiny USING hll ${\ $columns->('a, b, c, d')} WITH (log2m = 20);
		INSERT INTO tiny VALUES (11, 11, 11, 11, 11)});

	# One column's registers would take 640 kB.
	cmp_ok(rise_in(q{pg_current_wal_insert_lsn() - '0/0'}, 'VACUUM tiny'), '<', 64_000, 'WAL follows the bytes in use');
	is(query(q{SELECT covered FROM hll_index_info('tiny_hll')}), 1, 'and the row is covered');
	return;
}

for_each_kind('one new row', \&one_new_row);

# At log2m 20, each column has too many values for a list of hashes.
my @counted = ('v', map { "v$_" } 2 .. 16);
my $wide_index = 'CREATE INDEX t_hll ON t USING hll %s WITH (log2m = 20, pages_per_range = 2000)';
query('CREATE UNLOGGED TABLE t AS SELECT g % 3 AS k, ' . join(', ', map { "g AS $_" } @counted) . ' FROM generate_series(1, 90000) g; VACUUM ANALYZE t');

sub concurrent_build
{
	my (undef, $columns) = @_;

	$node->restart;
	is(query("CREATE INDEX CONCURRENTLY t_hll ON t USING hll ${\ $columns->('v')}; SELECT covered FROM hll_index_info('t_hll')"),
		1, 'it reads the whole table');

	my ($buffers) = query('SET max_parallel_workers_per_gather = 0; EXPLAIN (ANALYZE, BUFFERS) SELECT FROM t') =~ /Buffers: (.*)/;
	my ($cached, $read) = map { $buffers =~ /$_=(\d+)/ ? $1 : 0 } qw(hit read);
	cmp_ok($cached * 4, '<', $read, 'and leaves little of it in the cache');
	query('DROP INDEX t_hll');
	return;
}

for_each_kind('a concurrent build', \&concurrent_build);

sub large_sketches
{
	my (undef, $columns) = @_;
	my $size = q{pg_relation_size('t_hll') / current_setting('block_size')::int};

	# The index starts empty, and VACUUM has only the summaries left to make.
	query('BEGIN; DELETE FROM t; ROLLBACK; SET client_min_messages = warning; '
		  . sprintf($wide_index, $columns->(join ', ', @counted))
		  . '; VACUUM (INDEX_CLEANUP off) t');

	# At this pace it would take minutes.
	my $start = query("SELECT $size");
	my $vacuum = background($node, 'SET vacuum_cost_delay = 10; SET vacuum_cost_limit = 1', 'VACUUM t');
	wait_until($node, "pg_stat_activity WHERE wait_event = 'VacuumDelay' AND $size > $start + 2");
	my $at_cancel = query("SELECT $size FROM pg_stat_progress_vacuum WHERE pg_cancel_backend(pid)");
	like($vacuum->(), qr/canceling statement/, 'VACUUM heeds the cost delay and a cancel');
	cmp_ok(query("SELECT $size") - $at_cancel, '<=', 1, 'within a page');

  SKIP:
	{
		skip 'needs /proc', 2 unless -f '/proc/self/status';

		# The sixteen sketches together would take more than 16 MB.
		my $peak = q{substring(pg_read_file('/proc/self/status') FROM 'VmPeak:\s*(\d+)')};
		cmp_ok(rise_in($peak, 'VACUUM t'), '<', 10_000, 'it keeps one sketch in memory at a time');
		cmp_ok(rise_in($peak, 'VACUUM t'), '<', 2000, 'and none if there is nothing to do');
	}
	is(query(q{VACUUM t; SELECT verdict(), covered FROM hll_index_info('t_hll'); DROP INDEX t_hll}), 'right|1', 'the summaries are right');
	return;
}

for_each_kind('large sketches', \&large_sketches);

# When 1.1 refused CREATE INDEX CONCURRENTLY, it left such an entry in the catalog.
query(
	q{CREATE TABLE refused (v int);
	CREATE INDEX model ON refused (v) WHERE v > 0;
	CREATE INDEX left_behind ON refused USING hll (v);
	UPDATE pg_index SET indisvalid = false, indisready = false,
		indpred = (SELECT indpred FROM pg_index WHERE indexrelid = 'model'::regclass)
	WHERE indexrelid = 'left_behind'::regclass});
like(error_of($node, "$_ refused"), qr/do not support predicates.*index "left_behind"/s, "$_ names an index that it cannot rebuild")
  for 'TRUNCATE', 'VACUUM FULL';
is(error_of($node, 'DROP INDEX left_behind; TRUNCATE refused'), '', 'and works without it');

done_testing();
