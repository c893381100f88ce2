# The scan with rows from the server's own indexes, at default settings.
use strict;
use warnings;

use List::Util qw(pairs reduce);

use HllBench qw(session race milliseconds ratio geometric_mean verdict heading row);
use HllEvents qw(need_events scatter_updates tenant recent dashboard);

my $ROUNDS = 5;

my @approximate = ("LOAD 'hll'", 'SET hll.approximate_count_distinct = on');

need_events();
my $exact = session();
my $chosen = session(@approximate);

# Times the largest tenant's dashboard on the table "covered".
sub race_dashboard
{
	return map { [ $_->[0], race($ROUNDS, [ $chosen, $_->[1] ], [ $exact, $_->[1] ]) ] }
	  dashboard('covered', tenant(1) . ' AND ' . recent());
}

# A copy of the later half of the events, as this changes it.
session(
	"CREATE TABLE covered AS SELECT * FROM events WHERE ts >= '2026-02-15 00:00+00' ORDER BY id",
	'CREATE INDEX ON covered (tenant, ts) INCLUDE (visitor, name, country)',
	'VACUUM ANALYZE covered', 'CHECKPOINT');
my @vacuumed = race_dashboard();
scatter_updates('covered');
my @updated = race_dashboard();
session('DROP TABLE covered');

my @gains = map { ratio($_->[2], $_->[1]) } @vacuumed;
my @later_gains = map { ratio($_->[2], $_->[1]) } @updated;

heading('On a covering B-tree', 'hll, ms', 'Exact, ms', 'Times faster', 'After updates', 'Target');
for my $i (0 .. $#vacuumed)
{
	my ($name, @times) = @{ $vacuumed[$i] };

	row($name, (map { milliseconds($_) } @times), $gains[$i], $later_gains[$i], verdict($gains[$i], '≥ 2'));
}
row('Geometric mean', '', '', geometric_mean(@gains), geometric_mean(@later_gains),
	verdict(geometric_mean(@gains), '≥ 4'));

# Each way to read the table, with and without workers, and the ordinary plan
my @workers = (
	'SET max_parallel_workers_per_gather = 0',
	'SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_index_scan_size = 0; SET cpu_tuple_cost = 1');
my @forced = session(@approximate, 'SET hll.enable_scan = off');
for my $off ([qw(bitmapscan indexscan)], [qw(seqscan indexscan)], [qw(seqscan bitmapscan)])
{
	push @forced, map { session(@approximate, 'SET jit = off', $_, map { "SET enable_$_ = off" } @$off) } @workers;
}

sub plan_name
{
	my ($session, $query) = @_;
	my $plan = $session->("EXPLAIN $query");
	my $source = $plan =~ /Bitmap/ ? 'bitmap' : $plan =~ /Index Scan/ ? 'B-tree' : 'whole table';

	return $source . ($plan =~ /HllScan/ ? '' : ', scan off') . ($plan =~ /Gather/ ? ', workers' : '');
}

print "\n";
heading("On the table's own B-trees", 'Chosen', 'ms', 'Best other', 'ms', 'Times as long', 'Target');
for my $size (pairs('25%' => 1, '7%' => 3, '0.7%' => 20))
{
	my ($share, $rank) = @$size;

	for my $item (grep { $_->[0] =~ /^(?:Visitors|By local day|By event)$/ } dashboard('events', tenant($rank) . ' AND ' . recent()))
	{
		my ($name, $query) = @$item;
		my $plan = plan_name($chosen, $query);
		my @others = grep { plan_name($_, $query) ne $plan } @forced;
		my ($own, @times) = race($ROUNDS, map { [ $_, $query ] } $chosen, @others);
		my $best = reduce { ratio($times[$a], $times[$b]) <= 1 ? $a : $b } 0 .. $#times;
		my $loss = ratio($own, $times[$best]);

		row("$name, a tenant with $share", $plan, milliseconds($own), plan_name($others[$best], $query),
			milliseconds($times[$best]), $loss, verdict($loss, '≤ 1.25'));
	}
}
