# HllScan beside other sessions: snapshots, conflicts, a standby, cancelling.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use HllTest qw(start_node session);

my $node = start_node('primary', init => { allows_streaming => 1 }, conf => [ 'autovacuum = off', 'shared_buffers = 1MB' ]);

sub reset_table
{
	return $node->safe_psql(
		'postgres', 'DROP TABLE IF EXISTS t;
		CREATE TABLE t AS SELECT g AS v FROM generate_series(1, 1000) g;
		VACUUM ANALYZE t');
}

my $count = 'SELECT hll_count(v) FROM t';
my ($reader, $writer) = (session($node), session($node));

reset_table();
like($reader->("EXPLAIN $count"), qr/HllScan/, 'the query under test uses the scan');

for my $level ('READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE')
{
	reset_table();
	is($reader->("BEGIN ISOLATION LEVEL $level; $count"), 1000, "$level: at the start");

	# 1,000 - 300 deleted - 99 merged by the update + 50 inserted
	$writer->(
		'BEGIN; DELETE FROM t WHERE v <= 300; UPDATE t SET v = 0 WHERE v > 900;
		INSERT INTO t SELECT generate_series(2001, 2050)');
	is($writer->($count), 651, "$level: the writer sees its own changes");
	is($reader->($count), 1000, "$level: the reader does not");

	$writer->('COMMIT');
	$writer->('VACUUM t');
	is($reader->($count), $level eq 'READ COMMITTED' ? 651 : 1000, "$level: after the commit");
	$reader->('COMMIT');
}

# Write skew: each inserts what would have changed the other's count.
reset_table();
$_->("BEGIN ISOLATION LEVEL SERIALIZABLE; $count") for $reader, $writer;
$_->('INSERT INTO t VALUES (5000)') for $reader, $writer;
is($writer->('COMMIT'), '', 'the first of two skewed writers commits');
like($reader->('COMMIT'), qr/could not serialize access/, 'the second fails');

# The same, but the scan comes upon a row that it cannot see.
reset_table();
$writer->("BEGIN ISOLATION LEVEL SERIALIZABLE; $count; INSERT INTO t VALUES (5000)");
$reader->("BEGIN ISOLATION LEVEL SERIALIZABLE; $count; INSERT INTO t VALUES (5001)");
is($writer->('COMMIT'), '', 'the earlier writer commits');
like($reader->('COMMIT'), qr/could not serialize access/, 'the one that read past its row fails');

# A scan of a large table starts where another has got to, and wraps around.
$node->safe_psql(
	'postgres', 'CREATE TABLE large WITH (fillfactor = 10) AS SELECT generate_series(1, 9000) AS v;
	VACUUM ANALYZE large');
$writer->('SELECT count(*) FROM (SELECT FROM large LIMIT 5000) part');
cmp_ok($reader->('SELECT v FROM large LIMIT 1'), '>', 1, 'scans are synchronized');
like($reader->('EXPLAIN SELECT hll_count(v, 17), count(*) FROM large'), qr/HllScan/, 'the scan is one');
is($reader->('SELECT hll_count(v, 17), count(*) FROM large'), '9000|9000', 'and reads each row once');

reset_table();
$node->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->start;
$writer->('DELETE FROM t WHERE v <= 100');
$writer->('BEGIN; DELETE FROM t WHERE v <= 500');
$node->wait_for_catchup($standby);
like($standby->safe_psql('postgres', "EXPLAIN $count"), qr/HllScan/, 'a standby uses the scan');
is($standby->safe_psql('postgres', $count), 900, 'and sees only what is committed');
$writer->('ROLLBACK');

# The clause cancels its own query at the first row.  It is a built-in function
# that does not itself check for interrupts, so only the scan can notice.
$node->safe_psql(
	'postgres', q{CREATE FUNCTION cancel(int) RETURNS boolean
	AS 'pg_cancel_backend' LANGUAGE internal STABLE STRICT;
	CREATE TABLE long AS SELECT generate_series(1, 100000) AS v;
	ANALYZE long});
my $cancelling = 'SELECT hll_count(v) FROM long
	WHERE v <> (SELECT cancel(pg_backend_pid())::int)';
my $rows_read = "SELECT pg_stat_get_xact_tuples_returned('long'::regclass)";

like($reader->("EXPLAIN $cancelling"), qr/HllScan/, 'the query to cancel uses the scan');
$reader->('BEGIN; SAVEPOINT s');
like($reader->($cancelling), qr/canceling statement/, 'it is cancelled');
cmp_ok($reader->("ROLLBACK TO s; $rows_read"), '<', 2000, 'within a page of the request');
is($reader->("$count; COMMIT"), 900, 'and the session goes on');

$_->() for $reader, $writer;

# Pages that the scan reads again and again must not look idle to the buffer manager.
$node->safe_psql(
	'postgres', 'CREATE EXTENSION pg_buffercache;
	CREATE TABLE warm AS SELECT generate_series(1, 4000) AS v;
	VACUUM (FREEZE, ANALYZE) warm');
$node->append_conf('postgresql.conf', 'shared_buffers = 16MB');
$node->restart;
is( $node->safe_psql(
		'postgres', ("SELECT hll_count(v) AS n FROM warm \\gset\n" x 5)
		  . q{SELECT min(usagecount) FROM pg_buffercache
			  WHERE relfilenode = pg_relation_filenode('warm') AND relforknumber = 0}),
	5, 'five scans make five uses of every page');

done_testing();
