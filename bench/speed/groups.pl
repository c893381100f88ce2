# Groups of 50 rows on the ordinary plan, with work_mem 256MB.
use strict;
use warnings;

use HllBench qw(rows session peer_session need_logs need_table race milliseconds ratio verdict heading row);

my $groups = rows() / 50;

need_logs();
need_table('visits', "SELECT (row_number() OVER () * 7919 % $groups)::int4 AS page, ip FROM logs");

my @settings = ("SET work_mem = '256MB'", 'SET hll.enable_scan = off');
my ($ours, $peer) = (session(@settings), peer_session(@settings));
my @cases = (
	[ '`hll_count`', $ours, 'hll_count(ip)' ],
	[ '`hll_add_agg`', $ours, 'hll_cardinality(hll_add_agg(hll_hash_integer(ip), 14))' ],
	[ "postgresql-hll's `hll_add_agg`", $peer, 'hll_cardinality(hll_add_agg(hll_hash_integer(ip), 14))', '≥ 2' ],
	[ '`count(DISTINCT)`', $ours, 'count(DISTINCT ip)', '≥ 1' ],
	[ '`count`, the floor', $ours, 'count(ip)' ]);
my @sides = map { [ $_->[1], "SELECT sum(n) FROM (SELECT $_->[2] FROM visits GROUP BY page) g(n)" ] } @cases;
my @times = race(3, @sides);

heading('Aggregate', 'ms', 'Times as long', 'Target', 'Method', 'Memory, MB', 'Disk, MB');
for my $i (0 .. $#cases)
{
	my $plan = $sides[$i][0]->("EXPLAIN (ANALYZE, TIMING OFF) $sides[$i][1]");
	my ($memory) = $plan =~ /Memory(?: Usage)?: (\d+)kB/;
	my ($disk) = $plan =~ /Disk(?: Usage)?: (\d+)kB/;
	my $ratio = ratio($times[$i], $times[0]);

	row($cases[$i][0], milliseconds($times[$i]), $ratio, verdict($ratio, $cases[$i][3]),
		$plan =~ /HashAggregate/ ? 'hash' : 'sort',
		defined $memory ? int($memory / 1024) : 'all of `work_mem`',
		int(($disk // 0) / 1024));
}
