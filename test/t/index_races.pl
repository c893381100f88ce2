# Each kind of hll index, with sessions held at the moments when it could go wrong.
use strict;
use warnings;

use Test::More;

use HllIndex qw(start_index_node for_each_kind background wait_until);
use HllTest qw(query session error_of);

my $node = start_index_node('races');

# Two sessions, the kind of index that is being tested, its list of columns for
# some counted ones, and the usual index
my ($one, $two, $kind, $columns, $index);

sub verdict
{
	return query('SELECT verdict()');
}

sub covered
{
	return query(q{SELECT covered FROM hll_index_info('t_hll')});
}

sub toast_table
{
	return query(q{SELECT reltoastrelid::regclass FROM pg_class WHERE oid = 't'::regclass});
}

sub wait_for_lock
{
	my ($condition) = @_;
	return wait_until($node, "pg_locks WHERE NOT granted AND $condition");
}

# Every page has room for a few more rows, and the server knows that.
my $table = q{
	DROP TABLE IF EXISTS t;
	CREATE TABLE t (v int, note text, k int GENERATED ALWAYS AS (v % 3) STORED) WITH (fillfactor = 50);
	ALTER TABLE t ALTER note SET STORAGE EXTERNAL;
	INSERT INTO t SELECT generate_series(1, 5000);
	ALTER TABLE t SET (fillfactor = 100);
	VACUUM ANALYZE t;
};

# Sets bits of the visibility map, and leaves the summaries as they are.
my $set_visible = 'VACUUM (INDEX_CLEANUP off) t';

# The builder stops at a value in the TOAST table, whose index we have locked.
sub while_building
{
	my ($step, $log2m) = @_;

	query("$table CREATE INDEX t_hll ON t USING hll ${\ $columns->('v, note')} WITH (log2m = ${\ ($log2m // 14)});
		UPDATE t SET note = repeat('x', 9000) WHERE v = 3000");
	query('VACUUM (INDEX_CLEANUP on) t');

	my $toast = toast_table();
	$one->("BEGIN; REINDEX INDEX ${toast}_index");
	my $builder = background($node, q{SET maintenance_work_mem = '1MB'}, 'ANALYZE t (v)');
	wait_for_lock("relation = '${toast}_index'::regclass");
	$step->();
	$one->('COMMIT');
	return $builder->();
}

sub old_snapshot
{
	query("$table $index");
	is($one->('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT verdict()'), 'right', 'a snapshot is taken');
	query('DELETE FROM t WHERE v <= 100; INSERT INTO t VALUES (-1); VACUUM (INDEX_CLEANUP on) t; ANALYZE t');
	is($one->('SELECT verdict(), count(*) FROM t'), 'right|5000', 'it keeps its rows through a VACUUM');
	is(query('SELECT verdict(), count(*) FROM t'), 'right|4901', 'while a new one sees the changes');
	$one->('COMMIT');
	return;
}

sub held_builder
{
	while_building(
		sub {
			is(verdict(), 'unaided', 'a summary is not used while it is built');
			like(query('INSERT INTO t VALUES (-1) RETURNING ctid'), qr/^\(\d,/, 'a row goes on a page that the builder has passed');
		});
	query($set_visible);
	is(verdict(), 'unaided', 'so the builder gives that summary up');
	query('VACUUM t');
	is(verdict(), 'right', 'and the next makes another');

	while_building(sub { query('DELETE FROM t WHERE v = 1') });
	is(verdict(), 'unaided', 'a delete behind the builder is noticed');
	query('VACUUM (INDEX_CLEANUP on) t');
	is(verdict(), 'right', 'and then vacuumed');

	while_building(sub { query('UPDATE t SET v = v WHERE v = 4900') });
	query($set_visible);
	is(verdict(), 'right', 'a HOT update ahead of the builder is not counted twice');

	while_building(sub { query('INSERT INTO t SELECT generate_series(5001, 20000)') });
	query($set_visible);
	isnt(verdict(), 'wrong', 'the table grows after the builder has taken its size');

	like(
		while_building(sub { query('SELECT pg_cancel_backend(pid) FROM pg_locks WHERE NOT granted') }),
		qr/canceling statement/,
		'a builder can be cancelled');
	is(verdict(), 'unaided', 'which leaves no summary');
	query('VACUUM t');
	is(verdict(), 'right', 'until the next VACUUM');

	# At log2m 20 each column takes a pass.  The builder fetches the long value in the
	# first if it makes cells, and otherwise in the second.
	my $passed_once = $kind eq 'cells' ? 1 : 4900;
	while_building(sub { query("DELETE FROM t WHERE v = $passed_once") }, 20);
	is(verdict(), 'unaided', 'a page that changes between passes leaves no summary');
	query('VACUUM (INDEX_CLEANUP on) t');
	is(verdict(), 'right', 'and the next builder makes one');
	return;
}

# One statement puts two rows on a page.  The first loses a race in ON CONFLICT,
# so the page can be summarized before the second comes.
sub lost_conflict
{
	query(qq{$table
		CREATE FUNCTION gate(value int, key int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS \$\$
		BEGIN
			IF current_setting('application_name') = 'loser' THEN
				PERFORM pg_advisory_xact_lock_shared(key);
			END IF;
			RETURN value;
		END \$\$;
		CREATE INDEX ON t (gate(v, 1));
		$index
		CREATE UNIQUE INDEX ON t (v);
		ALTER TABLE t ALTER note SET STORAGE PLAIN;
	});
	$one->('SELECT pg_advisory_lock(1), pg_advisory_lock(2)');
	my $loser = background(
		$node, 'SET application_name = loser',
		'INSERT INTO t SELECT CASE g WHEN -1 THEN g ELSE gate(g, 2) END FROM generate_series(-1, -2, -1) g
		ON CONFLICT DO NOTHING RETURNING v');
	wait_for_lock('objid = 1');
	query(q{INSERT INTO t VALUES (-1, repeat('x', 7000))});
	$one->('SELECT pg_advisory_unlock(1)');
	wait_for_lock('objid = 2');
	query('VACUUM (INDEX_CLEANUP on) t');
	is(query(q{SELECT pages - covered_pages FROM hll_index_info('t_hll')}), 1, "all is summarized but the winner's page");
	$one->('SELECT pg_advisory_unlock(2)');
	is($loser->(), -2, 'the loser inserts its second row');
	query($set_visible);
	is(verdict(), 'right', 'which is counted');
	return;
}

# A statement's first row finds an index without slots.  It fills a new page, so
# the second goes on an old one, which has been summarized in the meantime.
sub new_slots
{
	query(qq{$table
		ALTER TABLE t ALTER note SET STORAGE PLAIN;
		BEGIN; DELETE FROM t; ROLLBACK;
		SET client_min_messages = warning;
		$index
		$set_visible});
	$one->('SELECT pg_advisory_lock(3)');
	my $inserter = background(
		$node, q{INSERT INTO t
		SELECT g, CASE g WHEN -1 THEN repeat('x', 8120) ELSE pg_advisory_xact_lock(3)::text END
		FROM generate_series(-1, -2, -1) g});
	wait_for_lock('objid = 3');
	query('ANALYZE t');
	$one->('SELECT pg_advisory_unlock(3)');
	$inserter->();
	query($set_visible);
	is(verdict(), 'right', 'an inserter finds the slots that were added since its last row');
	return;
}

# A concurrent build is held after its first pass, by a writer that came late.
sub concurrent_build
{
	query($table);
	my $progress = 'pg_stat_progress_create_index WHERE phase';
	$one->('BEGIN; LOCK t IN ROW EXCLUSIVE MODE');
	my $build = background($node, $index =~ s/INDEX/INDEX CONCURRENTLY/r);
	wait_until($node, "$progress = 'waiting for writers before build' AND current_locker_pid <> 0");
	$two->('BEGIN; INSERT INTO t VALUES (-1)');
	$one->('COMMIT');
	wait_until($node, "$progress = 'waiting for writers before validation'");
	is(query(q{SELECT pg_relation_size('t_hll') = current_setting('block_size')::int}),
		't', 'nothing is summarized while a writer may not know of the index');
	is(covered(), 0, 'nor said to be');
	$two->('COMMIT');
	is($build->(), '', 'the build ends');
	is(verdict(), 'right', 'and its summaries outlast validation');

	query('VACUUM t; REINDEX INDEX CONCURRENTLY t_hll');
	is(covered(), 1, 'REINDEX CONCURRENTLY covers the table');

	$one->('PREPARE counting AS SELECT hll_count(v, 13), count(*) FROM t');
	my $prepared = $one->('EXECUTE counting');
	for my $change ('REINDEX INDEX CONCURRENTLY t_hll', 'ALTER INDEX t_hll SET (pages_per_range = 7, log2m = 12); REINDEX TABLE t',
		'DROP INDEX CONCURRENTLY t_hll')
	{
		query($change);
		is($one->('EXECUTE counting'), $prepared, "a prepared statement after $change");
	}
	return;
}

# Progress, seen while the builder waits for the TOAST table
sub progress
{
	query("$table UPDATE t SET note = repeat('x', 9000) WHERE v = 3000; VACUUM (INDEX_CLEANUP on) t");
	my $toast = toast_table();
	for my $way ([ '', 'building index: summarizing table' ], [ 'CONCURRENTLY', 'index validation: scanning index' ])
	{
		my ($concurrently, $phase) = @$way;

		$one->("BEGIN; REINDEX INDEX ${toast}_index");
		my $build = background($node, "CREATE INDEX $concurrently ON t USING hll ${\ $columns->('note')} WITH (pages_per_range = 4)");
		wait_for_lock("relation = '${toast}_index'::regclass");
		is( query(q{SELECT phase, blocks_total = pg_relation_size('t') / current_setting('block_size')::int,
				blocks_done = (SELECT (ctid::text::point)[0]::int / 4 * 4 FROM t WHERE v = 3000)
				FROM pg_stat_progress_create_index WHERE command LIKE 'CREATE%'}),
			"$phase|t|t",
			"progress of CREATE INDEX $concurrently");
		$one->('COMMIT');
		$build->();
	}
	return;
}

# VACUUM must not go there at all, nor try again each time.
sub toasted_values
{
	query("$table UPDATE t SET note = repeat('x', 9000) WHERE v = 3000; CREATE INDEX t_hll ON t USING hll ${\ $columns->('v, note')}");
	query('VACUUM (INDEX_CLEANUP on) t');
	is(query(q{SELECT pages - covered_pages FROM hll_index_info('t_hll')}), 1, 'VACUUM leaves out a page with a TOAST pointer');
	my $file = $node->data_dir . '/' . query(q{CHECKPOINT; SELECT pg_relation_filepath('t_hll')});
	my $before = PostgreSQL::Test::Utils::slurp_file($file);
	query('VACUUM t; CHECKPOINT');
	ok(PostgreSQL::Test::Utils::slurp_file($file) eq $before, 'and the next VACUUM writes nothing');
	return;
}

# Write skew: each inserts what would have changed the other's count.
sub serializable
{
	query("$table $index");
	is($_->('BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT verdict()'), 'unaided', 'SERIALIZABLE uses no summary') for $one, $two;
	$_->('ROLLBACK; BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT hll_count(v) FROM t') for $one, $two;
	$_->('INSERT INTO t VALUES (-1)') for $one, $two;
	is($one->('COMMIT'), '', 'the first of two skewed writers commits');
	like($two->('COMMIT'), qr/could not serialize access/, 'the second fails');

	query('VACUUM (INDEX_CLEANUP on) t');
	like($one->('EXPLAIN ANALYZE EXECUTE counting'), qr/Summarized: [1-9]/, 'a plan is made that uses the index');
	unlike(
		$one->('BEGIN ISOLATION LEVEL SERIALIZABLE; EXPLAIN ANALYZE EXECUTE counting; COMMIT'),
		qr/Summarized: [1-9]/,
		'under SERIALIZABLE that plan does without');
	return;
}

for_each_kind(
	'races',
	sub {
		($kind, $columns) = @_;
		$index = 'CREATE INDEX t_hll ON t USING hll ' . $columns->('v') . ' WITH (pages_per_range = 4);';
		($one, $two) = (session($node), session($node));
		old_snapshot();
		held_builder();
		lost_conflict();
		new_slots();
		concurrent_build();
		progress();
		toasted_values();
		serializable();
		$_->() for $one, $two;
	});

SKIP:
{
	skip 'the server has no ICU', 7 if error_of($node, "CREATE DATABASE icu TEMPLATE template0 ENCODING UTF8 LOCALE 'C'")
	  . error_of($node, "CREATE COLLATION anycase (provider = icu, locale = 'und-u-ks-level2', deterministic = false)", 'icu');

	$node->safe_psql(
		'icu', q{CREATE EXTENSION hll;
		CREATE TABLE names (plain text, loose text COLLATE anycase);
		INSERT INTO names VALUES ('a', 'a'), ('A', 'A');
		VACUUM ANALYZE names;
		CREATE INDEX ON names USING hll (plain)});
	like(error_of($node, "CREATE INDEX ON names USING hll ($_)", 'icu'), qr/0A000: .* nondeterministic collation/, "$_ is refused")
	  for 'loose COLLATE "C"', 'plain COLLATE anycase';
	is($node->safe_psql('icu', 'SELECT hll_count(plain) FROM names; SELECT hll_count(plain COLLATE anycase) FROM names'),
		"2\n1", "a query's own collation is respected");

	$node->safe_psql('icu', 'CREATE INDEX by_loose ON names USING hll (loose) INCLUDE (plain)');
	like(error_of($node, $_, 'icu'), qr/0A000: .* nondeterministic collation/, "$_ is refused")
	  for 'CREATE INDEX ON names USING hll (plain) INCLUDE (loose)',
	  'DROP INDEX names_plain_idx; ALTER TABLE names ALTER plain TYPE text COLLATE anycase';
	is(error_of($node, 'REINDEX TABLE names', 'icu'), '', 'so that REINDEX still works');
	like(
		$node->safe_psql(
			'icu', q{INSERT INTO names SELECT g, (ARRAY['a', 'A', 'b'])[1 + g % 3] FROM generate_series(1, 3000) g;
			VACUUM ANALYZE names;
			SELECT hll_count(plain) = count(*), count(*) FROM names WHERE loose = 'a' AND loose COLLATE "C" = 'A';
			EXPLAIN ANALYZE SELECT hll_count(plain) FROM names WHERE loose = 'a' AND loose COLLATE "C" = 'A'}),
		qr/^t\|1001\n.*Cells Read/s,
		'a key may have such a collation');
}

SKIP:
{
	skip 'the server has no old_snapshot_threshold', 2 if query('SHOW server_version_num') >= 170_000;

	for_each_kind('without old_snapshot_threshold', sub { is(verdict(), 'right', 'summaries are used') });
	$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 1h');
	$node->restart;
	for_each_kind('with it', sub { is(verdict(), 'unaided', 'they are not') });
}

done_testing();
