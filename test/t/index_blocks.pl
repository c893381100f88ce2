# How an hll index with INCLUDE hands out its blocks: under a reader, after a
# builder that died, and past the limits of a directory page and of a head.
use strict;
use warnings;

use List::Util qw(any);
use Test::More;

use HllIndex qw(start_index_node background wait_until);
use HllIndexFile qw($PAGE need_known_layout index_bytes read_index);
use HllTest qw(query session);

my $node = start_index_node('blocks', conf => [ q{search_path = 'cells, public'}, 'cpu_tuple_cost = 1', 'maintenance_work_mem = 1MB' ]);

need_known_layout();

my $create_index = 'CREATE INDEX t_hll ON t USING hll (k) INCLUDE';
my $page = '(ctid::text::point)[0]::int';
my $state = q{SELECT verdict(), covered FROM hll_index_info('t_hll')};

sub layout
{
	return read_index(index_bytes($node, 't_hll'));
}

sub blocks
{
	return query("SELECT pg_relation_size('t_hll') / $PAGE");
}

# Two readers stop in the first range.  Meanwhile the blocks of the first two
# ranges go to new ones, whose summaries have the same generation.  Returns the
# plan of one reader.
sub reuse_under_readers
{
	my ($moment, $condition) = @_;
	my $query = "SELECT k, hll_agg(v), count(*) FROM t WHERE $condition GROUP BY k";
	my $holder = session($node);

	query(
		qq{DROP TABLE IF EXISTS t;
		CREATE TABLE t AS SELECT g % 5 AS k, g AS v FROM generate_series(1, 226 * 60) g;
		VACUUM ANALYZE t;
		$create_index (v) WITH (pages_per_range = 20);
		INSERT INTO t SELECT g % 5, -g FROM generate_series(1, 226 * 60) g});
	my $before = layout();

	$holder->('SELECT pg_advisory_lock(1)');
	my @readers = map { background($node, $_) } "SELECT verdict(\$\$$query\$\$) <> 'wrong'", "EXPLAIN ANALYZE $query";
	wait_until($node, 'pg_locks WHERE NOT granted HAVING count(*) = 2');

	query("DELETE FROM t WHERE $page < 40 AND $page % 20 > 0; VACUUM t");
	my $after = layout();
	my %taken = map { $_ => 1 } map { @{ $_->{blocks} } } grep { $_->{generation} == 1 } @{ $after->{slots} }[ 4 .. 6 ];
	ok((any { $taken{$_} } @{ $before->{slots}[$_]{blocks} }), "$moment: slot $_ loses blocks to a new one") for 1, 2;

	$holder->();
	is($readers[0]->(), 't', "$moment: the answer is right");
	return $readers[1]->();
}

query(q{CREATE FUNCTION gate(value int) RETURNS int STABLE LANGUAGE plpgsql
	AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN value; END'});

# Of the second range, one page is left.  The three new ones began after the readers.
like(reuse_under_readers('between chunks', 'gate(k) < 4'), qr/Pages Summarized: 41\b/, 'cells that have been copied are used');
like(reuse_under_readers('between a head and its cells', 'k = (SELECT gate(3))'),
	qr/Pages Summarized: 21\b/, 'a range whose cells are gone is read');

# A builder that is short of memory has written most of a range's cells when it
# stops at a value in the TOAST table, whose index we have locked.
query(
	qq{DROP TABLE t;
	CREATE TABLE t (k int, v int, note text);
	ALTER TABLE t ALTER note SET STORAGE EXTERNAL;
	INSERT INTO t SELECT g % 5, g, CASE g WHEN 29000 THEN repeat('x', 9000) END FROM generate_series(1, 30000) g;
	SET client_min_messages = warning;
	$create_index (v, note);
	VACUUM (INDEX_CLEANUP off) t});
my $toast_index = query(q{SELECT reltoastrelid::regclass || '_index' FROM pg_class WHERE relname = 't'});
my @sizes;

for my $end (qw(cancel crash cancel crash))
{
	my $holder = background($node, "BEGIN; REINDEX INDEX $toast_index", 'SELECT pg_sleep(3600)');
	wait_until($node, q{pg_stat_activity WHERE wait_event = 'PgSleep'});
	my $builder = background($node, 'ANALYZE t (v)');
	wait_until($node, 'pg_locks WHERE NOT granted');

	if ($end eq 'crash')
	{
		query('CREATE TABLE flushed (); DROP TABLE flushed');
		$node->stop('immediate');
		$node->start;
	}
	query('SELECT pg_cancel_backend(pid) FROM pg_locks WHERE NOT granted');
	like($builder->(), qr/canceling statement|connection to server was lost/, "a $end ends the builder");
	query(q{SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'PgSleep'});
	$holder->();
	is(query($state), 'unaided|0', 'which leaves no summary');
	push @sizes, blocks();
}
cmp_ok($sizes[0], '>', 20, 'the first builder left blocks behind');
is("@sizes", "@sizes[0, 0, 0, 0]", 'each of the others used them again');
is(query("ANALYZE t (v); $state"), 'right|1', 'the last one finishes');
my $finished = blocks();
query('REINDEX INDEX t_hll');
is($finished, blocks(), 'and the file is as small as a new one');

# A directory page has 1,020 pointers.  VACUUM adds the second.
my $fill = 'INSERT INTO t SELECT g %% 2, g FROM generate_series(%d * 22 + 1, %d * 22) g';
query(
	sprintf qq{DROP TABLE t; CREATE TABLE t (k int, v int) WITH (fillfactor = 10);
	$fill; VACUUM ANALYZE t; $create_index (v) WITH (pages_per_range = 1)}, 0, 1019);
is(scalar @{ layout()->{directory} }, 1, 'the totals and 1,019 ranges fill a directory page');
query(sprintf "$fill; VACUUM t", 1019, 1030);
is(scalar @{ layout()->{directory} }, 2, 'more take a second');
is(query($state), 'right|1', 'and are found there');
is(query("DELETE FROM t WHERE v % 1000 = 500; VACUUM (INDEX_CLEANUP on) t; $state"), 'right|1', 'also once some are replaced');

# Summaries shrink, which leaves gaps between their heads.  Then one grows by
# thirty hashes for each new row.
query(
	qq{DROP TABLE t;
	SET maintenance_work_mem = '64MB';
	CREATE TABLE t WITH (fillfactor = 10) AS SELECT g % 5 AS k, g % 20 AS v FROM generate_series(1, 22 * 8 * 66) g;
	VACUUM ANALYZE t;
	$create_index (${\ join ', ', ('v') x 30}) WITH (pages_per_range = 8);
	ALTER TABLE t SET (fillfactor = 100);
	DELETE FROM t WHERE v > 0;
	VACUUM t;
	INSERT INTO t SELECT g % 5, g FROM generate_series(1, 3000) g;
	VACUUM t});
my ($largest) = sort { $b->{spans} <=> $a->{spans} } @{ layout()->{slots} };
is($largest->{spans}, 32, 'a summary fills its list of spans');
is($largest->{blocks}[-1] - $largest->{blocks}[-21], 20, 'and goes on in the last');
is(query($state), 'right|1', 'it is read whole');

# A reader copies a range's cells before it uses any, and these take 1.5 MB.
query(
	qq{DROP TABLE t;
	CREATE TABLE t AS SELECT rpad(g::text, 1500) AS k, g AS v FROM generate_series(1, 1000) g;
	VACUUM ANALYZE t;
	$create_index (v)});
my $query = q{SELECT hll_agg(v) FROM t WHERE k LIKE '1%'};
is(query("SET work_mem = '2MB'; SELECT verdict(\$\$$query\$\$)"), 'right', 'cells that fit in work_mem are used');
like(query("SET work_mem = '1MB'; SELECT verdict(\$\$$query\$\$); EXPLAIN ANALYZE $query"),
	qr/^unaided\n.*Pages over Memory Limit: 200\b/s, 'and the rows are read if they do not');

done_testing();
