# Queries that give HllScan little to gain, against the ordinary plan.
use strict;
use warnings;

use HllBench qw(session need_logs need_table race milliseconds ratio verdict heading row);

need_logs();
need_table('gaps', 'SELECT url, nullif(site, 7) AS site, nullif(ip, ip / 9 * 9) AS ip FROM logs');

my ($on, $off) = (session(), session('SET hll.enable_scan = off'));

heading('`SELECT ...`', 'Scan, ms', 'Scan off, ms', 'Times faster', 'Target');
for my $query (
	'hll_count(ip) FROM gaps',
	'hll_count(site) FROM logs',
	'hll_count(ip + 1::int8) FROM logs',
	'hll_count((ip, site)) FROM logs',
	'hll_count(ip) FROM logs WHERE site IN (1, 2, 3)',
	q{hll_count(ip) FROM logs WHERE url LIKE '%7'},
	'hll_count(ip) FROM logs GROUP BY bytes % 250',
	'hll_count(ip, 8) FROM logs GROUP BY site, bytes % 50',
	'hll_count(ip) FROM logs GROUP BY left(url, 31)',
	q{hll_count(ip) FROM logs GROUP BY date_trunc('day', ts)},
	q{hll_count(ip) FROM logs GROUP BY date_trunc('hour', ts)})
{
	if ($on->("EXPLAIN SELECT $query") !~ /HllScan/)
	{
		row("`$query`", 'not taken', '', '', '');
		next;
	}
	my ($scan, $plain) = race(3, [ $on, "SELECT $query" ], [ $off, "SELECT $query" ]);
	row("`$query`", milliseconds($scan), milliseconds($plain), ratio($plain, $scan),
		verdict(ratio($plain, $scan), '≥ 1'));
}
