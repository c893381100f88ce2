# The largest tenant of a table with ten times the events in the same 90 days.
use strict;
use warnings;

use HllBench qw(session race milliseconds ratio verdict heading row);
use HllEvents qw(need_events tenant recent dashboard);

need_events();
session(
	q{CREATE UNLOGGED TABLE large AS
	SELECT 10 * id + n AS id, ts + n * interval '0.25 s' AS ts, day, tenant, 10 * visitor + n AS visitor, visit, country, name, path, props
	FROM events, LATERAL generate_series(0, 9 + 0 * id) n},
	'CREATE INDEX ON large (tenant, ts)', 'VACUUM ANALYZE large', 'CREATE INDEX ON large USING hll (tenant, ts) INCLUDE (visitor)', 'CHECKPOINT');

my $exact = session(q{LOAD 'hll'}, 'SET hll.enable_index = off');
my $on = session(q{LOAD 'hll'}, 'SET hll.approximate_count_distinct = on');
my %queries = map { @$_ } dashboard('large', tenant(1) . ' AND ' . recent());

heading('The largest tenant, with ten times the rows', 'Exact, ms', 'Index on two keys, ms', 'Times faster', 'Target');
for my $case ([ 'Visitors', '≥ 200' ], [ 'By local day', '≥ 100' ])
{
	my ($name, $target) = @$case;
	my ($theirs, $ours) = race(5, [ $exact, $queries{$name} ], [ $on, $queries{$name} ]);

	row($name, milliseconds($theirs), milliseconds($ours), ratio($theirs, $ours), verdict(ratio($theirs, $ours), $target));
}
session('DROP TABLE large');
