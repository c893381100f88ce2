# Compares each kind of index with the ordinary plan, under one snapshot, while
# others write, vacuum and rebuild.  It does so on a primary and on a standby, and
# each round ends with a crash while summaries are built.  The seed fixes what
# each session does, not when.
#
# HLL_SEED, HLL_ROUNDS (per kind) and HLL_COMPARISONS (per round) make other or
# longer runs.
use strict;
use warnings;

use IPC::Run;
use List::Util qw(pairs);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use HllIndex qw(start_index_node for_each_kind wait_until);
use HllTest qw(query);

my $seed = $ENV{HLL_SEED} // 1;
my $rounds = $ENV{HLL_ROUNDS} // 2;
my $comparisons = $ENV{HLL_COMPARISONS} // 600;

my $primary = start_index_node(
	'primary',
	init => { allows_streaming => 1 },
	conf => [
		'shared_buffers = 16MB', 'deadlock_timeout = 50ms', 'wal_keep_size = 1GB',
		'max_standby_streaming_delay = 1s', 'cpu_tuple_cost = 1'
	]);

# Some hundreds of a round's comparisons also tell what the scan did.
query('CREATE FUNCTION is_sampled(bound int) RETURNS boolean RETURN bound % ' . (1 + int($comparisons / 400)) . ' = 0');
query(
	q{
	CREATE FUNCTION compare(query text, bound int) RETURNS void STABLE LANGUAGE plpgsql AS $$
	DECLARE
		verdict text := verdict(format(query, bound));
	BEGIN
		IF verdict = 'wrong' THEN
			RAISE 'the index changed the answer to %', format(query, bound);
		END IF;
		RAISE NOTICE 'compared: %', verdict;
		IF is_sampled(bound) THEN
			RAISE NOTICE 'plan: %', plan_of(format(query, bound));
		END IF;
	END $$;

	CREATE FUNCTION plan_of(query text, OUT plan jsonb) LANGUAGE plpgsql
		AS $$BEGIN EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan; END$$;

	CREATE ROLE tenant;
	CREATE FUNCTION leak(k int) RETURNS boolean STABLE COST 0.000001 LANGUAGE plpgsql AS $$
	BEGIN
		IF k IS DISTINCT FROM current_setting('app.tenant')::int THEN
			RAISE 'a function saw tenant %', k;
		END IF;
		RETURN true;
	END $$;
});
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

# Some rows have a long label, so that a small table has many ranges, and their
# cells take several pages.  The others share cells, which at log2m 6 have
# registers from the sixth value on.
my $table = q{
	CREATE TABLE t (id int PRIMARY KEY, v int, note text, hot int,
		k int GENERATED ALWAYS AS (v % 3) STORED,
		ts timestamp GENERATED ALWAYS AS (timestamp '2026-01-01' + id * interval '1 min') STORED,
		label text GENERATED ALWAYS AS (CASE WHEN id % 4 = 0 THEN rpad(id::text, 900) END) STORED)
		WITH (fillfactor = 90);
	ALTER TABLE t ALTER note SET STORAGE EXTERNAL;
	INSERT INTO t SELECT g, g, g % 50, 0 FROM generate_series(1, 1200) g;
	VACUUM ANALYZE t;
	GRANT SELECT ON t TO tenant;
	ALTER TABLE t ENABLE ROW LEVEL SECURITY;
	CREATE POLICY own ON t USING (k = current_setting('app.tenant')::int);
};

my $moment = q{timestamp '2026-01-01' + %s * interval '1 min'};
my %kinds = (
	plain => {
		columns => '(id, v, note)',
		options => 'pages_per_range = 2',
		signs => { 'summarized pages' => qr/"Pages Summarized": [1-9]/ },
		queries => [
			'SELECT hll_agg(v), hll_agg(note), count(v), count(*) FROM t',
			'SELECT hll_agg(v, 6), hll_add_agg(hll_hash_integer(id), 4), count(*) FROM t',
			'SELECT hll_agg(v, 6), count(*) FROM t WHERE id > %s',
			'SELECT hll_agg(note), count(*) FROM t WHERE v <= %s',
			'SELECT hll_agg(id, 6), count(*) FROM t WHERE id < %s AND hot %% 2 = 0',
			'SELECT id / 300, hll_agg(v, 6), count(*) FROM t GROUP BY 1'
		]
	},
	cells => {
		columns => '(k, label, ts) INCLUDE (v, note)',
		options => 'pages_per_range = 4, log2m = 6',
		signs => {
			'read cells' => qr/"Cells Read"/,
			'read undecided steps beside cells' => qr/"Cells Read".*"Pages with Undecided Condition"/,
			'read cells under row security' => qr/leak.*"Cells Read"|"Cells Read".*leak/
		},
		queries => [
			'SELECT k, hll_agg(v, 6), hll_agg(note, 5), count(v), count(*) FROM t GROUP BY 1',
			'SELECT hll_agg(v, 6), count(*) FROM t',
			'SELECT hll_agg(v, 6), count(*), min(ts), max(ts) FROM t WHERE k = %s %% 3',
			"SELECT hll_agg(note, 6), count(*) FROM t WHERE k IN (0, 2) AND ts >= $moment",
			"SELECT k, hll_agg(v, 4) FILTER (WHERE ts < $moment), count(label) FROM t GROUP BY 1",
			q{SELECT date_bin('4 hours', ts, '2026-01-01'), hll_agg(CASE WHEN label IS NULL THEN v END, 6) FROM t GROUP BY 1}
		]
	});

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
	  . "SELECT compare('SELECT k, hll_agg(v, 6), count(*) FROM t GROUP BY 1', 1), compare('SELECT hll_agg(v, 6) FROM t', 1);\n"
	  . "ROLLBACK TO s;\nCOMMIT");

sub upkeep
{
	my ($columns) = @_;

	return [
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
		  . "CREATE INDEX CONCURRENTLY t_hll ON t USING hll $columns WITH (log2m = :log2m, pages_per_range = :pages)"
	];
}

sub readers
{
	my @queries = @_;
	my $compare = 'SELECT compare((ARRAY[' . join(', ', map { "\$\$$_\$\$" } @queries) . '])[1 + :v % ' . @queries . '], :id)';

	return [
		8 => $compare,
		1 => "BEGIN ISOLATION LEVEL REPEATABLE READ;\nSELECT 1;\n\\sleep 5 ms\n$compare;\nCOMMIT",
		1 => "\\set k :v % 3\nBEGIN;\nSET LOCAL ROLE tenant;\nSET LOCAL app.tenant = :k;\n"
		  . "SELECT compare('SELECT hll_agg(v, 6), count(*) FROM t WHERE leak(k)', :id);\nCOMMIT"
	];
}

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
	my $timeout = IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default + $comparisons / 10);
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

# A slow VACUUM that always has work gives us time to find it building summaries.
sub crash_while_building
{
	my @benches = @_;
	my $slowly = "SET vacuum_cost_delay = 1;\nSET vacuum_cost_limit = 4";

	push @benches, start_pgbench($primary,
		[ 1 => "$slowly;\nUPDATE t SET v = v + 1 WHERE id % 50 = 21;\nVACUUM (INDEX_CLEANUP on) t" ], '--time=3600');
	wait_until($primary, q{pg_stat_progress_vacuum WHERE phase = 'cleaning up indexes' AND relid = 't'::regclass});
	$primary->stop('immediate');
	$_->{process}->kill_kill for @benches;
	$primary->start;
	return;
}

my $total = 0;

sub run_rounds
{
	my ($name) = @_;
	my $kind = $kinds{$name};
	my $create_index = "CREATE INDEX IF NOT EXISTS t_hll ON t USING hll $kind->{columns} WITH ($kind->{options})";
	my %logs;

	query("$table $create_index");
	for my $round (1 .. $rounds)
	{
		$primary->wait_for_catchup($standby);

		my @others = (
			start_pgbench($primary, \@writers, '--client=3', '--time=3600', '--rate=' . ($round % 2 ? 150 : 500)),
			start_pgbench($primary, upkeep($kind->{columns}), '--time=3600', '--rate=60'));
		my @readers =
		  map { start_pgbench($_, readers(@{ $kind->{queries} }), '--transactions=' . int($comparisons / 2)) } $primary, $standby;

		$_->{process}->finish for @readers;
		is(errors_of(@others, @readers), '', "round $round: no wrong answer and no error");
		$logs{ $_->{node}->name } .= slurp_file($_->{log}) for @readers;

		crash_while_building(@others);
		isnt(query("VACUUM (INDEX_CLEANUP off) t; SELECT verdict(\$\$$kind->{queries}[0]\$\$)"), 'wrong', "round $round: after a crash");

		# The crash may have cut a concurrent build short.
		query(
			q{DROP INDEX IF EXISTS t_hll_ccnew, t_hll_ccold;
			SELECT 'DROP INDEX t_hll' FROM pg_index WHERE indexrelid = to_regclass('t_hll') AND NOT indisvalid \gexec
			} . $create_index);
		$standby->restart;
	}

	for my $server (sort keys %logs)
	{
		my @lines = split /\n/, $logs{$server};
		my $compared = grep { /compared: / } @lines;
		my $aided = grep { /compared: right/ } @lines;

		$total += $compared;
		cmp_ok($aided, '>', 0, "$server: $compared comparisons, $aided with most pages spared");
		for my $sign (sort keys %{ $kind->{signs} })
		{
			my $scans = grep { /plan: / && /$kind->{signs}{$sign}/ } @lines;

			cmp_ok($scans, '>', 0, "$server: $scans sampled scans $sign");
		}
	}
	return;
}

for_each_kind('concurrent work', \&run_rounds);
diag("$total comparisons");

done_testing();
