# HllScan gives the ordinary plan's bytes on random tables and queries.
# HLL_SEED and HLL_TABLES choose another run, or a longer one.
use strict;
use warnings;

use Test::More;

use HllGenerator qw(pick random_table random_query random_zone own_aggregates);
use HllTest qw(start_node error_of);

my $QUERIES_PER_TABLE = 25;
my $QUERIES_PER_SOURCE = 8;

# The server's own plan must test a subquery that reads an outer query.
my $CORRELATED_SUBQUERY = qr/IN \(SELECT generate_series\(after/;

srand($ENV{HLL_SEED} // 2007);

# The costs make the scan win even on these small tables.
my $node = start_node(
	'differential',
	conf => [
		'autovacuum = off', 'jit = off', 'cpu_tuple_cost = 1',
		'max_parallel_workers_per_gather = 0', 'parallel_setup_cost = 0',
		'parallel_tuple_cost = 0', 'min_parallel_table_scan_size = 0'
	]);
$node->safe_psql('postgres', own_aggregates());

my $workers = 'SET max_parallel_workers_per_gather = 2;';
my %modes = (
	default => '',
	parallel => $workers,
	'little memory' => "SET work_mem = '64kB';",
	'workers that spill, and a sort' => "$workers SET work_mem = '64kB'; SET enable_hashagg = off;");

# For each source of rows besides a table's pages: a clause that leads to it, the
# settings that rule the others out, and how it shows in EXPLAIN ANALYZE.
my $no_heap = 'SET enable_seqscan = off; SET enable_sort = off; SET min_parallel_index_scan_size = 0;';
my %sources = (
	bitmap => [ 'id BETWEEN 40 AND 3400', "$no_heap SET enable_indexscan = off;", qr/Heap Blocks: exact/ ],
	'lossy bitmap' => [ '-id BETWEEN -3400 AND -40', $no_heap, qr/Heap Blocks: lossy/ ],
	'index-only scan' => [ 'id BETWEEN 40 AND 3400', "$no_heap SET enable_bitmapscan = off;", qr/Index Only Scan/ ],
	'index scan' => [ 'id BETWEEN 40 AND 3400', "$no_heap SET enable_bitmapscan = off; SET enable_indexonlyscan = off;", qr/ Index Scan using/ ]);

# The default is the best of these, and each table tries one other.
my @simd = grep { error_of($node, "LOAD 'hll'; SET hll.simd = $_") eq '' } qw(scalar avx2 neon);

# Runs each statement, and returns the outputs.
sub run_all
{
	my ($settings, @statements) = @_;
	my $script = join '', map { "$_;\n\\echo ~\n" } @statements;

	return split /^~$/m, $node->safe_psql('postgres', "$settings\n$script");
}

# Rows come in no set order, and which of 0 and -0 stands for both is open.
sub answers
{
	my ($settings, @queries) = @_;

	return map { join "\n", sort grep { $_ ne '' } split /\n/, s/(^|\|)-0(?=\||$)/${1}0/gmr }
	  run_all($settings, @queries);
}

my %seen;

# Compares the answers from each source.  Half of the rows are on pages that are
# not all-visible.
sub try_sources
{
	my ($table, $columns, $zone) = @_;
	my @covered = grep { $_->{type} ne 'bytea' } @$columns;

	$node->safe_psql(
		'postgres', "CREATE INDEX ON $table (id) INCLUDE (" . join(', ', map { $_->{name} } @covered) . ");
		CREATE INDEX ON $table USING brin ((-id)) WITH (pages_per_range = 4);
		VACUUM $table;
		UPDATE $table SET id = id WHERE id % 17 = 0 AND id > 1800");

	for my $name (sort keys %sources)
	{
		my ($clause, $settings, $sign) = @{ $sources{$name} };
		my @queries = map { random_query($table, \@covered, $clause) } 1 .. $QUERIES_PER_SOURCE;
		my $mode = "$zone $settings " . ($modes{ pick(qw(default parallel parallel), 'little memory') });
		my @expected = answers("$zone $settings SET hll.enable_scan = off;", @queries);
		my @got = answers($mode, @queries);

		is_deeply([ @queries[ grep { $got[$_] ne $expected[$_] } 0 .. $#queries ] ], [], "$table, $name: same answers")
		  or note($mode);
		for my $plan (grep { /HllScan.*$sign/s } run_all($mode, map { "EXPLAIN (ANALYZE, TIMING OFF) $_" } @queries))
		{
			$seen{"used the $name"}++;
			$seen{'shared an index among workers'}++ if $plan =~ /Launched: [1-9]/;
			$seen{'repeated an index scan'}++ if $plan =~ /HllScan.*loops=4/;
			$seen{'fetched from the heap'}++ if $plan =~ /Heap Fetches: [1-9]/;
		}
	}
	return;
}

for my $table (map { "t$_" } 1 .. $ENV{HLL_TABLES} // 12)
{
	my ($definition, $columns) = random_table($table);
	my @queries = map { random_query($table, $columns) } 1 .. $QUERIES_PER_TABLE;

	my $zone = "SET timezone = '" . random_zone() . "';";

	$node->safe_psql('postgres', "$zone $definition");

	# A sort would change the order in which the aggregates see their rows.
	my @expected = answers("$zone SET hll.enable_scan = off; SET enable_sort = off;", @queries);

	$modes{'other instructions'} = "SET hll.simd = $simd[rand @simd];";
	for my $mode (sort keys %modes)
	{
		my @got = answers("$zone $modes{$mode}", @queries);
		my @plans = run_all("$zone $modes{$mode}", map { "EXPLAIN (ANALYZE, TIMING OFF) $_" } @queries);

		# A table is not read if the clauses contradict each other.
		my @different = grep { $got[$_] ne $expected[$_] } 0 .. $#queries;
		my @scannable = grep { $queries[$_] !~ $CORRELATED_SUBQUERY } 0 .. $#queries;
		my @unscanned = grep { $plans[$_] =~ /Seq Scan/ } @scannable;

		is_deeply([ @queries[@different] ], [], "$table, $mode: same answers")
		  or note("$zone $definition");
		is_deeply([ @queries[@unscanned] ], [], "$table, $mode: no ordinary scan")
		  or diag($plans[ $unscanned[0] ]);

		for my $plan (@plans)
		{
			$seen{'read rows'}++ if $plan =~ /Rows Read: [1-9]/;
			$seen{'removed rows'}++ if $plan =~ /Rows Removed by Filter: [1-9]/;
			$seen{'had workers'}++ if $plan =~ /Launched: [1-9].*Parallel Custom Scan/s;
			$seen{spilled}++ if $plan =~ /HllScan.*Disk Usage: [1-9]/s;
			$seen{'spilled twice'}++ if $plan =~ /HllScan.*Batches: \d\d/s;
			$seen{'were repeated'}++ if $plan =~ /HllScan.*loops=4/;
			$seen{'had partitions'}++ if $plan =~ /Append.*HllPages/s;
			$seen{'had a subquery'}++ if $plan =~ /HllScan.*hashed SubPlan/s;
		}
	}
	try_sources($table, $columns, $zone);
}

cmp_ok($seen{$_} // 0, '>=', 10, "many scans $_")
  for 'read rows', 'removed rows', 'had workers', 'spilled', 'spilled twice', 'were repeated',
  'had partitions', 'had a subquery', (map { "used the $_" } sort keys %sources),
  'shared an index among workers', 'repeated an index scan', 'fetched from the heap';

done_testing();
