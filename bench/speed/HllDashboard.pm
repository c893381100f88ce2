# The queries of a web-analytics dashboard, on the tables of bench/clicks.sql.
package HllDashboard;

use strict;
use warnings;

use Exporter 'import';

our @EXPORT_OK = qw(queries sql);

# A name, the keys, what is counted, the other aggregates, WHERE, and ORDER BY.
my $top = 'n1 DESC, 1 LIMIT 10';
my @queries = (
	[ 'Visitors', '', ['visitor'] ],
	[ 'Searches', '', ['search'] ],
	[ 'Top cities', 'city', ['visitor'], '', '', $top ],
	[ 'Top cities, with sums', 'city', ['visitor'], 'sum(site), count(*), avg(ms)', '', $top ],
	[ 'By device', 'device', ['visitor'], '', q{device <> ''}, $top ],
	[ 'By site and device', 'site, device', ['visitor'], '', q{device <> ''}, $top ],
	[ 'Top searches', 'search', ['visitor'], '', q{search <> ''}, $top ],
	[ 'Top searches, with `LIKE`', 'search', ['visitor'], 'min(page), count(*)', q{page LIKE '%b7%' AND search <> ''}, $top ],
	[ 'Totals', '', ['visit'], 'count(*), sum(price), max(ts)', 'NOT is_robot' ],
	[ 'By day', q{date_trunc('day', ts)}, ['visitor'], '', '', 1 ],
	[ 'By local day, with sums', q{(ts AT TIME ZONE 'America/Chicago')::date}, ['address'], 'count(*), sum(ms)', '', 1 ],
	[ 'By hour, as labels', q{to_char(date_trunc('hour', ts), 'YYYY-MM-DD HH24')}, ['visit'], '', 'site IN (1, 2, 3)', 1 ],
	[ 'By country', 'country', ['visitor'], '', q{action = 'view' AND NOT is_robot}, 1 ],
	[ 'Top pages', 'page', ['visit'], 'count(*)', '', $top ],
	[
		'Visitors who view, join and order', '',
		[ q{CASE WHEN action = 'view' THEN visitor END}, map { "visitor) FILTER (WHERE action = '$_'" } qw(join order) ]
	],
	[ 'Distinct `(site, visitor)`', '', ['(site, visitor)'] ]);

my %calls = (hll => 'hll_count(', exact => 'count(DISTINCT ', duckdb => 'approx_count_distinct(');

sub queries
{
	return @queries;
}

# With "every_group", the query gives just its first count, for each group in order.
sub sql
{
	my ($query, $side, $table, $every_group) = @_;
	my (undef, $keys, $counted, $others, $where, $order) = @$query;
	my @counts = map { "$calls{$side}$counted->[$_ - 1]) AS n$_" } 1 .. @$counted;
	my @list = $every_group ? $counts[0] : grep { $_ } $keys, @counts, $others;

	$order = $keys if $every_group;
	my $sql = 'SELECT ' . join(', ', @list) . " FROM $table" . ($where ? " WHERE $where" : '')
	  . ($keys ? " GROUP BY $keys ORDER BY $order" : '');

	return $side eq 'duckdb' ? $sql =~ s/to_char\((.*?), 'YYYY-MM-DD HH24'\)/strftime($1, '%Y-%m-%d %H')/gr : $sql;
}

1;
