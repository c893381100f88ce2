# Groups of 50 rows, at the default work_mem.
use strict;
use warnings;

use List::Util qw(max);

use HllBench qw(rows session peer_session need_logs need_table race milliseconds ratio verdict heading row);

my $groups = rows() / 50;

need_logs();
need_table('visits', "SELECT (row_number() OVER () * 7919 % $groups)::int4 AS page, ip FROM logs");

my $jit = 'SET jit = on';
my @cases = (
	[ '`hll_count`', session($jit), 'hll_count(ip)' ],
	[ 'postgresql-hll', peer_session($jit), 'hll_cardinality(hll_add_agg(hll_hash_integer(ip), 14))', '≥ 3' ],
	[ '`count(DISTINCT)`', session($jit), 'count(DISTINCT ip)' ],
	[ '`hll_count`, with the scan off', session($jit, 'SET hll.enable_scan = off'), 'hll_count(ip)', '≥ 0.9' ]);
my @sides = map { [ $_->[1], "SELECT sum(n) FROM (SELECT $_->[2] FROM visits GROUP BY page) g(n)" ] } @cases;
my @times = race(3, @sides);

heading('Aggregate', 'ms', 'Times as long', 'Disk, MB', 'Target');
for my $i (0 .. $#cases)
{
	my $plan = $sides[$i][0]->("EXPLAIN (ANALYZE, TIMING OFF) $sides[$i][1]");
	my $ratio = ratio($times[$i], $times[0]);

	row($cases[$i][0], milliseconds($times[$i]), $ratio, int(max(0, $plan =~ /Disk(?: Usage)?: (\d+) ?kB/g) / 1024),
		verdict($ratio, $cases[$i][3]));
}
