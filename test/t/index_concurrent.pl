# Compares the index with the ordinary plan, under one snapshot, while others
# write, vacuum and rebuild.  It does so on a primary and on a standby, and each
# round ends with a crash.  The seed fixes what each session does, not when.
#
# HLL_SEED, HLL_ROUNDS and HLL_COMPARISONS (per round) make other or longer runs.
use strict;
use warnings;

use IPC::Run;
use List::Util qw(pairs);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use HllIndex qw(start_index_node);

my $seed = $ENV{HLL_SEED} // 1;
my $rounds = $ENV{HLL_ROUNDS} // 2;
my $comparisons = $ENV{HLL_COMPARISONS} // 600;

my $primary = start_index_node(
	'primary',
	init => { allows_streaming => 1 },
	conf => [ 'shared_buffers = 16MB', 'deadlock_timeout = 50ms', 'wal_keep_size = 1GB', 'max_standby_streaming_delay = 1s' ]);

# Rows are wide, so that a small table has many ranges.
$primary->safe_psql(
	'postgres', q{
	CREATE TABLE t (id int PRIMARY KEY, v int, note text, hot int, padding char(250) DEFAULT '')
		WITH (fillfactor = 90);
	ALTER TABLE t ALTER note SET STORAGE EXTERNAL;
	INSERT INTO t SELECT g, g, g % 50, 0 FROM generate_series(1, 1200) g;
	VACUUM ANALYZE t;
	CREATE INDEX t_hll ON t USING hll (id, v, note) WITH (pages_per_range = 2);

	CREATE FUNCTION compare(kind int, bound int) RETURNS void STABLE LANGUAGE plpgsql AS $$
	DECLARE
		query text := format((ARRAY[
			'SELECT hll_agg(v), hll_agg(note), count(v), count(*) FROM t',
			'SELECT hll_agg(v, 6), hll_add_agg(hll_hash_integer(id), 4), count(*) FROM t',
			'SELECT hll_agg(v, 6), count(*) FROM t WHERE id > %s',
			'SELECT hll_agg(note), count(*) FROM t WHERE v <= %s',
			'SELECT hll_agg(id, 6), count(*) FROM t WHERE id < %s AND hot %% 2 = 0',
			'SELECT id / 300, hll_agg(v, 6), count(*) FROM t GROUP BY 1'])[kind], bound);
		verdict text := verdict(query);
	BEGIN
		IF verdict = 'wrong' THEN
			RAISE 'the index changed the answer to %', query;
		END IF;
		RAISE NOTICE 'compared: %', verdict;
	END $$;
});
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

# Scripts for pgbench, each after its weight
my $upsert = 'ON CONFLICT (id) DO UPDATE SET v = excluded.v';
my @writers = (
	3 => 'INSERT INTO t VALUES (:id, :v, :v, 0) ON CONFLICT DO NOTHING',
	2 => "INSERT INTO t SELECT g, :v + g, g, 0 FROM generate_series(:id, :id + 3) g $upsert",
	2 => "INSERT INTO t SELECT g, :v, g, 0 FROM generate_series(1201, 1203) g $upsert",
	1 => 'DELETE FROM t WHERE id BETWEEN 1201 AND 1203',
	2 => 'UPDATE t SET v = nullif(:v % 5, 0) * :v WHERE id = :id',
	2 => 'UPDATE t SET hot = hot + 1 WHERE id = :id',
	1 => 'UPDATE t SET note = repeat(:v::text, 2000) WHERE id = :id % 20',
	3 => 'DELETE FROM t WHERE id = :id',
	1 => "BEGIN;\nDELETE FROM t WHERE id = :id;\nINSERT INTO t VALUES (-:id, :v) $upsert;\nROLLBACK",
	1 => "BEGIN;\nUPDATE t SET v = :v WHERE id = :id;\nSAVEPOINT s;\nDELETE FROM t WHERE id = :id + 30;\n"
	  . "SELECT compare(1, 0);\nROLLBACK TO s;\nCOMMIT");
my @upkeep = (
	20 => 'VACUUM t',
	30 => 'VACUUM (INDEX_CLEANUP on) t',
	20 => 'VACUUM (INDEX_CLEANUP off) t',
	5 => 'VACUUM (FREEZE, DISABLE_PAGE_SKIPPING) t',
	10 => 'ANALYZE t',
	1 => "VACUUM FULL t;\nVACUUM t",
	2 => "CLUSTER t USING t_pkey;\nVACUUM t",
	1 => 'REINDEX INDEX t_hll',
	2 => 'REINDEX INDEX CONCURRENTLY t_hll',
	2 => "\\set log2m 6 + :v % 2 * 8\n\\set pages 1 + :v % 5\nDROP INDEX CONCURRENTLY t_hll;\n"
	  . 'CREATE INDEX CONCURRENTLY t_hll ON t USING hll (id, v, note) WITH (log2m = :log2m, pages_per_range = :pages)');
my @readers = (
	9 => 'SELECT compare(1 + :v % 6, :id)',
	1 => "BEGIN ISOLATION LEVEL REPEATABLE READ;\nSELECT 1;\n\\sleep 5 ms\nSELECT compare(1 + :v % 6, :id);\nCOMMIT");

my $directory = PostgreSQL::Test::Utils::tempdir;
my $runs = 0;

sub start_pgbench
{
	my ($node, $scripts, @options) = @_;
	my $log = "$directory/" . ++$runs;
	my $number = 0;

	for my $script (pairs @$scripts)
	{
		my $file = "$log." . ++$number;

		append_to_file($file, "\\set id random(1, 1200)\n\\set v random(1, 2000)\n$script->[1];\n");
		push @options, "--file=$file\@$script->[0]";
	}
	my @command = ('pgbench', '--no-vacuum', '--random-seed=' . (1000 * $seed + $runs), @options, $node->connstr('postgres'));
	my $timeout = IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default);
	return { node => $node, log => $log, process => IPC::Run::start(\@command, '>&', $log, $timeout) };
}

# pgbench passes over deadlocks.  On a standby the server may also end a query
# that is in replay's way, or that plans while any index is dropped concurrently.
sub errors_of
{
	my (@benches) = @_;
	my @errors = map { slurp_file($_->logfile) =~ /^.*(?:TRAP|PANIC|terminated by signal).*$/mg } $primary, $standby;

	for my $bench (@benches)
	{
		push @errors, grep { $bench->{node} == $primary || !/conflict with recovery|backend died|could not open relation with OID/ }
		  slurp_file($bench->{log}) =~ /^.*(?:ERROR:|FATAL:|WARNING:|error:(?!.*aborted)).*$/mg;
	}
	return join "\n", @errors;
}

my %total;
for my $round (1 .. $rounds)
{
	my @others = (
		start_pgbench($primary, \@writers, '--client=3', '--time=3600', '--rate=' . ($round % 2 ? 150 : 500)),
		start_pgbench($primary, \@upkeep, '--time=3600', '--rate=60'));
	my %readers = map { $_->name => start_pgbench($_, \@readers, '--transactions=' . int($comparisons / 2)) } $primary, $standby;

	$_->{process}->finish for values %readers;
	is(errors_of(@others, values %readers), '', "round $round: no wrong answer and no error");
	for my $name (keys %readers)
	{
		$total{$name}{$_}++ for slurp_file($readers{$name}{log}) =~ /compared: (\w+)/g;
	}

	$primary->stop('immediate');
	$_->{process}->kill_kill for @others;
	$primary->start;
	isnt($primary->safe_psql('postgres', 'VACUUM (INDEX_CLEANUP off) t; SELECT verdict()'), 'wrong', "round $round: after a crash");

	# The crash may have cut a concurrent build short.
	$primary->safe_psql(
		'postgres', q{DROP INDEX IF EXISTS t_hll_ccnew, t_hll_ccold;
		SELECT 'DROP INDEX t_hll' FROM pg_index WHERE indexrelid = to_regclass('t_hll') AND NOT indisvalid \gexec
		CREATE INDEX IF NOT EXISTS t_hll ON t USING hll (id, v, note) WITH (pages_per_range = 2)});
	$standby->restart;
	$primary->wait_for_catchup($standby);
}

for my $name (qw(primary standby))
{
	my ($aided, $unaided) = map { $_ // 0 } @{ $total{$name} }{qw(right unaided)};

	note "$name: ${\ ($aided + $unaided)} comparisons, $aided with most pages spared";
	cmp_ok($aided, '>', 0, "the $name used summaries");
}

done_testing();
