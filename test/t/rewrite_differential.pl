# Sketching first, and estimating small counts, give the ordinary plan's bytes on
# random queries.  HLL_SEED and HLL_QUERIES choose another run, or a longer one.
use strict;
use warnings;

use Test::More;

use HllJoins qw(star_schema random_report random_count_of_distinct);
use HllTest qw(start_node session);

my $count = $ENV{HLL_QUERIES} // 400;

srand($ENV{HLL_SEED} // 2007);

# The costs make the rewrites win even on these small tables.
my $node = start_node(
	'rewrite',
	conf => [
		"session_preload_libraries = 'hll'", 'autovacuum = off', 'jit = off', "timezone = 'America/New_York'",
		'cpu_tuple_cost = 1', 'max_parallel_workers_per_gather = 0', 'parallel_setup_cost = 0',
		'parallel_tuple_cost = 0', 'min_parallel_table_scan_size = 0'
	]);
$node->safe_psql('postgres', star_schema());

sub reader
{
	my ($settings) = @_;
	my $run = session($node);

	$run->("$settings; SET ROLE reader");
	return $run;
}

my $ordinary = reader('SET hll.enable_scan = off');
my %modes = (
	on => reader('SET hll.approximate_count_distinct = on'),
	auto => reader('SET hll.approximate_count_distinct = auto'),
	'workers and little memory' =>
	  reader("SET hll.approximate_count_distinct = auto; SET max_parallel_workers_per_gather = 2; SET work_mem = '64kB'"));

sub sorted
{
	my ($output) = @_;
	return join "\n", sort split /\n/, $output;
}

my %features = (
	'sketched first' => qr/hll_union_agg/,
	'had an outer join' => qr/hll_union_agg.*(?:Left|Right) Join/s,
	'had a full join' => qr/hll_union_agg.*Full Join/s,
	'had a row of nulls' => qr/hll_union_agg\(.*CASE WHEN .*count/,
	'had grouping sets' => qr/hll_union_agg.*(?:Group|Hash) Key: \(\)/s,
	'had a UNION ALL' => qr/hll_union_agg.*Append.*HllScan.*HllScan/s,
	'had row security' => qr/hll_union_agg.*HllScan\) on public\.guarded/s,
	'used the index' => qr/hll_union_agg.*Index: f_/s,
	"filtered by a dimension's keys" => qr/HllScan.*Filter: [^\n]*= ANY \([\$(]/s,
	"filtered by a dimension's bounds" => qr/HllScan.*Filter: [^\n]*<= [\$(]/s,
	'ran once for each span of time' => qr/HllScan\)[^\n]*\n(?:(?!->).)*Filter: [^\n]*ts >= d\d\./s,
	'were estimated by auto' => qr/Distinct Counts: estimated/);
my (%seen, %different, @invalid);

for my $number (1 .. $count)
{
	my $counts_rows = $number % 5 == 0;
	my $query = $counts_rows ? random_count_of_distinct() : random_report();
	my $expected = sorted($ordinary->($query));

	# A query that fails on the ordinary plan may fail or not on another.
	if ($expected =~ /ERROR:/)
	{
		push @invalid, "$query\n$expected" if $expected !~ /division by zero|FULL JOIN is only supported/;
		next;
	}

	# Workers are slow to start, so they get a share of the queries.
	for my $mode ($counts_rows ? 'auto' : 'on', $number % 4 == 0 ? 'workers and little memory' : ())
	{
		my $got = sorted($modes{$mode}->($query));
		my $plan = $modes{$mode}->("EXPLAIN VERBOSE $query");

		push @{ $different{$mode} }, "$query\n" . substr($got, 0, 300) if $got ne $expected;
		push @{ $different{$mode} }, "EXPLAIN $query\n$plan" if $plan =~ /ERROR:/;
		$seen{$_}++ for grep { $plan =~ $features{$_} } keys %features;
	}
}

ok(!@invalid, 'the queries are valid') or diag(join "\n\n", @invalid);
ok(!$different{$_}, "$_: same answers") or diag(join "\n\n", @{ $different{$_} }) for sort keys %modes;
cmp_ok($seen{$_} // 0, '>=', $count / 100, "many queries $_") for sort keys %features;
note(map { "$_: $seen{$_}\n" } sort keys %seen);

$_->() for $ordinary, values %modes;
done_testing();
