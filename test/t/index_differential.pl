# An hll index with INCLUDE gives the ordinary plan's bytes on random tables and
# queries.  HLL_SEED and HLL_TABLES choose another run, or a longer one.
use strict;
use warnings;

use Test::More;

use HllGenerator qw(pick random_zone);
use HllIndex qw(start_index_node);
use HllIndexGenerator qw(own_types random_indexed_table random_cell_query);
use HllTest qw(query);

my $QUERIES_PER_TABLE = 30;

srand($ENV{HLL_SEED} // 2007);

# The costs make the scan win even on these small tables.
start_index_node(
	'differential',
	conf => [
		'cpu_tuple_cost = 1', 'plan_cache_mode = force_generic_plan', 'max_parallel_workers_per_gather = 0',
		'parallel_setup_cost = 0', 'parallel_tuple_cost = 0', 'min_parallel_table_scan_size = 0'
	]);
query(own_types());

# A sort would change which of several equal values stands for them.
my $ordinary = 'SET LOCAL hll.enable_scan = off; SET LOCAL enable_sort = off;';
my $little_memory = "SET LOCAL work_mem = '64kB';";
my $workers = 'SET LOCAL max_parallel_workers_per_gather = 2;';

# A script that prints the ordinary plan's answer, the index's, and its plan.
sub comparison
{
	my ($table) = @_;
	my ($query, @arguments) = random_cell_query($table);
	my $zone = "SET LOCAL timezone = '" . pick(random_zone(), 'UTC', 'Asia/Kathmandu') . "';";
	my $mode = pick('', $little_memory) . ($table->{has_lookalikes} ? '' : pick('', '', '', $workers));
	my $prepare = "PREPARE q AS SELECT count(*), sum(hashtextextended(r::text, 0)) FROM ($query) r;";
	my $execute = 'EXECUTE q' . (@arguments ? '(' . join(', ', @arguments) . ');' : ';');

	return qq{
		BEGIN; $zone $ordinary $prepare $execute DEALLOCATE q; COMMIT;
		BEGIN; $zone $mode $prepare $execute EXPLAIN (ANALYZE, TIMING OFF) $execute DEALLOCATE q; COMMIT;
		\\echo ~
	};
}

my %signs = (
	'read cells and no page' => qr/Pages Read: 0\b/,
	'read undecided steps' => qr/Pages with Undecided Condition/,
	'read steps that have several groups' => qr/Pages with Several Groups/,
	'read unvacuumed pages' => qr/Pages Not Vacuumed/,
	'skipped ranges' => qr/Pages Skipped: [1-9]/,
	'had workers' => qr/Workers Launched: [1-9]/,
	'had partitions' => qr/Append.*HllPages/s,
	'had parameters' => qr/Filter: .*\$1/,
	'were repeated' => qr/HllScan.*loops=3/,
	'spilled' => qr/HllScan.*Disk Usage: [1-9]/s);
my ($compared, $with_cells, %seen) = (0, 0);

for my $number (1 .. $ENV{HLL_TABLES} // 24)
{
	my $table = random_indexed_table("t$number");
	my @scripts = map { comparison($table) } 1 .. $QUERIES_PER_TABLE;
	my @different;

	query("SET client_min_messages = warning; $table->{sql}");
	my @outputs = split /^~\n?/m, query(join '', @scripts);
	for my $i (0 .. $#scripts)
	{
		my ($expected, $got, $plan) = split /\n/, $outputs[$i], 3;

		$compared++;
		push @different, "$scripts[$i]\n$outputs[$i]" if $got ne $expected;
		next if $plan !~ /Cells Read/;
		$with_cells++;
		$seen{$_}++ for grep { $plan =~ $signs{$_} } keys %signs;
	}
	is(scalar @different, 0, "table $number: same answers") or diag("$table->{sql}\n$different[0]");
	query("DROP TABLE $table->{name}");
}

cmp_ok($with_cells, '>', $compared / 2, "$with_cells of $compared queries read cells");
cmp_ok($seen{$_} // 0, '>=', 5, "many of those $_") for sort keys %signs;

done_testing();
