# Sliding window frames, against a frame that only grows.
use strict;
use warnings;

use HllBench qw(rows session need_table race milliseconds ratio verdict heading row);

my $hours = int(rows() / 500);
my $events = int(rows() / 200);
my @widths = (24, 720, 10_000);

# Hours overlap, as visitors return.  A busy one is the union of three parts.
need_table(
	'hours', "SELECT n, quiet, hll_union_agg(part) OVER (ORDER BY n ROWS BETWEEN CURRENT ROW AND 2 FOLLOWING) AS busy
	FROM generate_series(1, $hours) n, LATERAL (
		SELECT hll_agg(n * 100 + g) FILTER (WHERE g <= 150) AS quiet, hll_agg(n * 2000 + g) AS part
		FROM generate_series(1, 2000) g) parts");
need_table('visits', "SELECT n, abs(hashint4(n)) % 50000 AS visitor FROM generate_series(1, $events) n");

my $session = session('CREATE INDEX IF NOT EXISTS hours_n ON hours (n)', 'CREATE INDEX IF NOT EXISTS visits_n ON visits (n)');

heading('Aggregate', 'Rows', 'Growing frame, ms', (map { "Times as long at $_" =~ s/(?=000$)/,/r } @widths), 'Target');
for my $case (
	[ '`hll_union_agg`, of 6,000 values each', 'hours', 'hll_estimate(hll_union_agg(busy) OVER w)' ],
	[ '`hll_union_agg`, of 150 values each', 'hours', 'hll_estimate(hll_union_agg(quiet) OVER w)', '32MB' ],
	[ '`hll_count`', 'visits', 'hll_count(visitor) OVER w' ],
	[ '`hll_agg`', 'visits', 'hll_estimate(hll_agg(visitor) OVER w)' ],
	[ '`hll_add_agg`', 'visits', 'hll_estimate(hll_add_agg(hll_hash(visitor)) OVER w)' ])
{
	my ($name, $table, $call, $work_mem) = @$case;

	# These sketches are stored in line, and the server has to hold a frame of them.
	$session->(defined $work_mem ? "SET work_mem = '$work_mem'" : 'RESET work_mem');

	my ($growing, @sliding) = race(
		3,
		map { [ $session, "SELECT sum(x) FROM (SELECT $call AS x FROM $table WINDOW w AS (ORDER BY n ROWS $_ PRECEDING)) q" ] }
		  'UNBOUNDED', map { $_ - 1 } @widths);
	my @ratios = map { ratio($_, $growing) } @sliding;
	my ($worst) = sort { $b <=> $a } @ratios;

	row($name, $session->("SELECT to_char(count(*), 'FM9,999,999') FROM $table"),
		milliseconds($growing), @ratios, verdict($worst, '≤ 3'));
}
