# The table of bench/events.sql, and the queries of one tenant's dashboard.
package HllEvents;

use strict;
use warnings;

use Exporter 'import';
use File::Basename;
use List::Util qw(pairs);

use HllBench qw(rows session);

our @EXPORT_OK = qw(need_events copy_events append_events scatter_updates tenant recent dashboard);

# The parts share this table, so each must leave it, and its indexes, as they were.
sub need_events
{
	my $script = dirname(__FILE__) . '/../events.sql';

	return if session()->("SELECT to_regclass('events')") ne '';
	session('\set rows ' . rows() * 0.3, "\\i '$script'", 'CHECKPOINT');
	return;
}

# Makes a vacuumed table from a query, with a B-tree on the tenant and the time.
sub copy_events
{
	my ($table, $query) = @_;

	session("CREATE TABLE $table AS $query", "CREATE INDEX ON $table (tenant, ts)", "VACUUM ANALYZE $table");
	return;
}

# Adds a copy's latest rows again as the next ones in time, as a share of "events".
sub append_events
{
	my ($table, $share) = @_;

	session(
		qq{INSERT INTO $table SELECT id + added, ts + $share * interval '2160 hours', day, tenant, visitor, visit, country, name, path, props
		FROM $table, (SELECT ($share * max(id))::bigint AS added FROM events) e WHERE id > (SELECT max(id) FROM $table) - added ORDER BY id});
	return;
}

sub scatter_updates
{
	my ($table) = @_;

	session("UPDATE $table SET visitor = visitor + 1 WHERE id % (SELECT max(id) / 1000 FROM $table) = 0");
	return;
}

# The condition for the tenant of a rank.  1 has 25% of the rows, 3 has 7%, and 20 has 0.7%.
sub tenant
{
	my ($rank) = @_;
	return "tenant = md5('tenant$rank')::uuid";
}

# The last 30 days.  Like now() - interval '30 days', they start on no whole hour.
sub recent
{
	return q{ts >= '2026-03-02 10:17:43+00'};
}

# Eight [name, query] pairs, for the rows of a table that pass a condition.
sub dashboard
{
	my ($table, $condition) = @_;
	my $rows = "FROM $table WHERE $condition";
	my $visitors = 'count(DISTINCT visitor)';

	return pairs(
		'Visitors' => "SELECT $visitors $rows",
		'Totals' => "SELECT count(*), $visitors, min(ts), max(ts) $rows AND name NOT IN ('cart', 'other 5')",
		'By local day' =>
		  "SELECT to_char(date_trunc('day', ts AT TIME ZONE 'Europe/Paris'), 'YYYY-MM-DD'), $visitors $rows GROUP BY 1 ORDER BY 1",
		'By hour, in seconds' => "SELECT floor(extract(epoch FROM ts) / 3600) * 3600, $visitors $rows GROUP BY 1 ORDER BY 1",
		'By event' => "SELECT name, count(*), $visitors $rows GROUP BY 1 ORDER BY 3 DESC, 1",
		'By country' => "SELECT upper(country), $visitors $rows AND name = 'view' GROUP BY 1 ORDER BY 2 DESC, 1",
		'Three steps to a purchase' => "SELECT count(DISTINCT CASE WHEN name = 'view' THEN visitor END), "
		  . "$visitors FILTER (WHERE name = 'cart'), $visitors FILTER (WHERE name = 'buy') $rows",
		'Day, week and month' => "SELECT count(DISTINCT CASE WHEN ts::date = '2026-03-31' THEN visitor END), "
		  . "$visitors FILTER (WHERE ts::date >= '2026-03-25'), $visitors $rows");
}

1;
