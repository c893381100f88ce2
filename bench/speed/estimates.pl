# The planner's estimate of groups, after ANALYZE and after hll_analyze.
use strict;
use warnings;

use HllBench qw(session need_table verdict heading row);

my @columns = (
	[ uniform => 'floor(random() * 500000)' ],
	[ zipf => 'floor(least(random() ^ -1.25, 1e9))' ],
	[ clustered => 'g / 40' ],
	[ half_unique => 'CASE WHEN g % 2 = 0 THEN -(g % 200) ELSE g END' ]);
my $list = join ', ', map { "($_->[1])::int4 AS $_->[0]" } @columns;

need_table('shapes', "SELECT $list FROM setseed(0.5), generate_series(1, 4000000) g");

my $db = session();

sub planned
{
	return map { $db->("EXPLAIN SELECT FROM shapes GROUP BY $_->[0]") =~ /rows=(\d+)/ } @columns;
}

my @before = planned();
$db->(q{SELECT FROM hll_analyze('shapes')});
my @after = planned();

heading('Column of 4 million rows', 'True groups', 'After `ANALYZE`', 'After `hll_analyze`', 'Error, %', 'Target');
for my $i (0 .. $#columns)
{
	my $name = $columns[$i][0];
	my $truth = $db->("SELECT count(DISTINCT $name) FROM shapes");
	my $error = 100 * ($after[$i] / $truth - 1);

	row($name =~ tr/_/ /r, $truth, $before[$i], $after[$i], sprintf('%+.2f', $error),
		verdict(abs $error, '≤ 3'));
}
