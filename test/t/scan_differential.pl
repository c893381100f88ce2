# HllScan gives the ordinary plan's bytes on random tables and queries.
# HLL_SEED and HLL_TABLES choose another run, or a longer one.
use strict;
use warnings;

use Test::More;

use HllGenerator qw(random_table random_query random_zone own_aggregates);
use HllTest qw(start_node error_of);

my $QUERIES_PER_TABLE = 25;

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
		my @unscanned = grep { $plans[$_] =~ /Seq Scan/ } 0 .. $#queries;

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
		}
	}
}

cmp_ok($seen{$_} // 0, '>=', 10, "many scans $_")
  for 'read rows', 'removed rows', 'had workers', 'spilled', 'spilled twice', 'were repeated',
  'had partitions';

done_testing();
