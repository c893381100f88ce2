# The SQL that ORMs and BI tools write, with hll.approximate_count_distinct at auto.
use strict;
use warnings;

use List::Util qw(pairs sum);

use HllBench qw(session race milliseconds ratio geometric_mean verdict heading row);
use HllEvents qw(need_events tenant recent);

my $recent = recent();
my $mine = tenant(1) . " AND $recent";
my $visitors = 'count(DISTINCT visitor)';
my $united = 'hll_estimate(hll_union_agg(s))';
my @two_kinds = ("FROM events WHERE $recent AND name = 'search'", "FROM events WHERE name = 'cart'");
my $two_sketches = "SELECT $united FROM (" . join(' UNION ALL ', map { "SELECT hll_agg(visitor) AS s $_" } @two_kinds) . ') u';
my $series = "generate_series(date '2026-03-18', date '2026-04-03', '1 day') d";
my $last_week = "d.day BETWEEN '2026-03-24' AND '2026-03-30'";

# Each as a tool writes it, and as someone who knows the sketches would.
my @forms = pairs(
	'A count of `DISTINCT`' => [
		"SELECT count(*) FROM (SELECT DISTINCT visitor FROM events WHERE $recent) subquery",
		"SELECT hll_count(visitor) FROM events WHERE $recent"
	],
	'A count of `GROUP BY`' => [
		"SELECT name, count(*) FROM (SELECT name, visitor FROM events WHERE $recent GROUP BY 1, 2) u GROUP BY 1 ORDER BY 1",
		"SELECT name, hll_count(visitor) FROM events WHERE $recent GROUP BY 1 ORDER BY 1"
	],
	'A count of `UNION`' => [ 'SELECT count(*) FROM (' . join(' UNION ', map { "SELECT visitor $_" } @two_kinds) . ') u', $two_sketches ],
	'`UNION ALL`' => [ "SELECT $visitors FROM (" . join(' UNION ALL ', map { "SELECT visitor $_" } @two_kinds) . ') u', $two_sketches ],
	'A dimension' => [
		"SELECT plan, count(*), $visitors FROM events JOIN tenants USING (tenant) WHERE $recent GROUP BY 1 ORDER BY 1",
		"SELECT plan, sum(n), $united FROM (SELECT tenant, count(*) AS n, hll_agg(visitor) AS s FROM events WHERE $recent GROUP BY 1) e
		 JOIN tenants USING (tenant) GROUP BY 1 ORDER BY 1"
	],
	'A table of dates' => [
		"SELECT month, weekend, $visitors FROM events JOIN days USING (day) WHERE month >= '2026-02' GROUP BY 1, 2 ORDER BY 1, 2",
		"SELECT month, weekend, $united FROM (SELECT day, hll_agg(visitor) AS s FROM events GROUP BY 1) e
		 JOIN days USING (day) WHERE month >= '2026-02' GROUP BY 1, 2 ORDER BY 1, 2"
	],
	'`IN` a list of tenants' => [
		"SELECT $visitors FROM events WHERE tenant IN (SELECT tenant FROM tenants WHERE plan = 'pro')",
		"SELECT $united FROM (SELECT tenant, hll_agg(visitor) AS s FROM events GROUP BY 1) e
		 WHERE tenant IN (SELECT tenant FROM tenants WHERE plan = 'pro')"
	],
	'Days with no gaps' => [
		"SELECT d::date, $visitors FROM $series LEFT JOIN events ON ts::date = d::date AND $recent GROUP BY 1 ORDER BY 1",
		"SELECT d::date, coalesce($united, 0) FROM $series
		 LEFT JOIN (SELECT ts::date AS day, hll_agg(visitor) AS s FROM events WHERE $recent GROUP BY 1) e ON day = d::date GROUP BY 1 ORDER BY 1"
	],
	'A rolling week' => [
		"SELECT d.day, $visitors FROM days d JOIN events e ON e.day BETWEEN d.day - 6 AND d.day
		 WHERE $last_week AND e.day >= '2026-03-18' GROUP BY 1 ORDER BY 1",
		"SELECT d.day, $united FROM days d JOIN (SELECT day, hll_agg(visitor) AS s FROM events WHERE day >= '2026-03-18' GROUP BY 1) e
		 ON e.day BETWEEN d.day - 6 AND d.day WHERE $last_week GROUP BY 1 ORDER BY 1"
	],
	'`ROLLUP`' => [
		"SELECT name, country, count(*), $visitors FROM events WHERE $recent GROUP BY ROLLUP (1, 2) ORDER BY 1, 2",
		"SELECT name, country, sum(n), $united
		 FROM (SELECT name, country, count(*) AS n, hll_agg(visitor) AS s FROM events WHERE $recent GROUP BY 1, 2) e
		 GROUP BY ROLLUP (1, 2) ORDER BY 1, 2"
	]);

my @other_costs = pairs(
	'A join on the counted column' =>
	  "SELECT plan, $visitors FROM events JOIN (SELECT id, plan FROM visitors) v ON v.id = visitor WHERE $mine GROUP BY 1 ORDER BY 1",
	'Over visits' => "SELECT $visitors, count(*) FILTER (WHERE n = 1)
		FROM (SELECT visitor, visit, count(*) AS n FROM events WHERE $mine GROUP BY 1, 2) v",
	'Beside a median' =>
	  "SELECT name, $visitors, percentile_cont(0.5) WITHIN GROUP (ORDER BY visit) FROM events WHERE $mine GROUP BY 1 ORDER BY 1",
	"A pager's total" => "SELECT count(DISTINCT id) FROM events WHERE $mine");

need_events();

my $exact = session();
my $auto = session("LOAD 'hll'", 'SET hll.approximate_count_distinct = auto');

sub is_estimated
{
	my ($query) = @_;
	return $auto->("EXPLAIN VERBOSE $query") =~ /^Distinct Counts: estimated/m;
}

# A session that keeps its last answer.
sub answering
{
	my ($session, $answer) = @_;
	return sub { return $$answer = $session->(@_) };
}

# The same words, and numbers within four standard errors.
sub check_answer
{
	my ($name, $got, $wanted) = @_;
	my @got = split /[|\n]/, $got;
	my @wanted = split /[|\n]/, $wanted;

	die "the answer is wrong: $name\n"
	  if @got != @wanted
	  || grep { $wanted[$_] =~ /^\d+$/ ? abs($got[$_] - $wanted[$_]) > 0.033 * $wanted[$_] : $got[$_] ne $wanted[$_] } 0 .. $#wanted;
	return;
}

# The exact queries take seconds, so they get few rounds.
sub measure_forms
{
	my @measured;

	for (@forms)
	{
		my ($name, $written, $by_hand) = ($_->[0], @{ $_->[1] });
		my %answer;
		my @sides = map { [ answering($_->[1], \$answer{ $_->[0] }), $written ] } [ exact => $exact ], [ auto => $auto ];
		my ($slow, $fast) = race(2, @sides);

		check_answer($name, $answer{auto}, $answer{exact});
		push @measured,
		  { name => $name, slow => $slow, fast => $fast, by_hand => ratio(race(7, [ $auto, $written ], [ $auto, $by_hand ])) };
	}
	return @measured;
}

sub report_forms
{
	my ($measured, $by_tenant) = @_;
	my @gains = map { ratio($_->{slow}, $_->{fast}) } @$measured;

	heading('Query', 'Exact, ms', '`auto`, ms', 'Times faster', 'With an index by tenant', 'Time against SQL by hand', 'Target');
	for my $i (0 .. $#gains)
	{
		my $form = $measured->[$i];

		row($form->{name}, milliseconds($form->{slow}), milliseconds($form->{fast}), $gains[$i], $by_tenant->[$i], $form->{by_hand},
			verdict($gains[$i], '≥ 2') . '; ' . verdict($form->{by_hand}, '≤ 1.25'));
	}
	row('**Geometric mean**', '', '', geometric_mean(@gains), geometric_mean(@$by_tenant), '', verdict(geometric_mean(@gains), '≥ 9'));
	return;
}

sub report_other_costs
{
	heading('Where counting is not the cost', 'Exact, ms', '`auto`, ms', 'Times faster', 'Answer', 'Target');
	for (@other_costs)
	{
		my ($name, $query) = @$_;
		my ($slow, $fast) = race(5, [ $exact, $query ], [ $auto, $query ]);
		my $is_estimated = is_estimated($query);

		die "the answer is not exact: $name\n" if !$is_estimated && $auto->($query) ne $exact->($query);
		row($name, milliseconds($slow), milliseconds($fast), ratio($slow, $fast), $is_estimated ? 'estimated' : 'exact',
			verdict(ratio($slow, $fast), $is_estimated ? '≥ 1.5' : '≥ 0.9'));
	}
	return;
}

# The server's own figure, in seconds, over a batch of plans.
sub planning_time
{
	my ($session, $query) = @_;
	my @times = $session->("EXPLAIN (SUMMARY) $query;" x 10) =~ /^Planning Time: ([\d.]+) ms/mg;

	return sum(@times) / @times / 1000;
}

# Planning loads the library for any table that has an hll index, so these
# queries run before there is one, and the plain session never loads it.
sub planning_rows
{
	my $joins = join ' ', map { $_ % 2 ? "JOIN tenants t$_ ON t$_.tenant = e.tenant" : "JOIN days d$_ ON d$_.day = e.day + $_" } 1 .. 12;
	my $plain = session();
	my @rows;

	for (
		[ 'No distinct count', "SELECT plan, count(*) FROM events JOIN tenants USING (tenant) WHERE $recent GROUP BY 1", '≤ 1.05' ],
		[ '12 joins and a count', "SELECT t1.plan, d2.month, $visitors FROM events e $joins WHERE d2.weekend GROUP BY 1, 2", '≤ 2.5' ])
	{
		my ($name, $query, $target) = @$_;
		my (@without, @with);

		for (0 .. 20)
		{
			push @without, planning_time($plain, $query);
			push @with, planning_time($auto, $query);
		}
		push @rows, [ $name, milliseconds(\@without), milliseconds(\@with), ratio(\@with, \@without), verdict(ratio(\@with, \@without), $target) ];
	}
	return @rows;
}

my @planning = planning_rows();

$auto->('CREATE INDEX by_time ON events USING hll (ts, tenant, visitor); CHECKPOINT');
my @measured = measure_forms();

$auto->('CREATE INDEX by_tenant ON events USING hll (tenant, name, country, day, ts) INCLUDE (visitor); CHECKPOINT');
report_forms(\@measured, [ map { ratio(race(1, [ $exact, $_->[1][0] ], [ $auto, $_->[1][0] ])) } @forms ]);
$auto->('DROP INDEX by_tenant');

print "\n";
report_other_costs();
$auto->('DROP INDEX by_time');

print "\n";
heading('Planning', 'Without hll, ms', '`auto`, ms', 'Times as long', 'Target');
row(@$_) for @planning;
