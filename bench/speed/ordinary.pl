# Queries that give HllScan little to gain, against the ordinary plan.
use strict;
use warnings;

use HllBench qw(rows session need_logs need_table race milliseconds ratio verdict heading row);

my $rows = rows() / 10;

need_logs();
need_table('few', "SELECT row_number() OVER () AS id, * FROM (TABLE logs LIMIT $rows) l ORDER BY ip");
need_table('fifty', 'TABLE few LIMIT 50');
need_table('thousand', 'TABLE few LIMIT 1000');
session(
	'CREATE TABLE parted (LIKE few) PARTITION BY HASH (id)',
	(map { "CREATE TABLE parted_$_ PARTITION OF parted FOR VALUES WITH (MODULUS 500, REMAINDER $_)" } 0 .. 499),
	'INSERT INTO parted TABLE few', 'VACUUM (FREEZE, ANALYZE) parted', 'CHECKPOINT');

my ($on, $off) = map { session('SET jit = on', "SET hll.enable_scan = $_") } qw(on off);

heading('Query', 'Scan, ms', 'Scan off, ms', 'Times faster', 'Target');
for my $case (
	[ 'A group for each row', 'hll_count(ip) FROM few GROUP BY id' ],
	[ 'The same, with a `numeric` key and an `avg`', 'hll_count(ip), avg(id) FROM few GROUP BY id::numeric' ],
	[ 'And with `HAVING`', 'hll_count(ip) FROM few GROUP BY id::numeric HAVING avg(id) > 5' ],
	[ 'A time bucket for each row', q{hll_count(ip) FROM few GROUP BY date_trunc('second', ts - interval '1 month')} ],
	[ 'A costly key', 'hll_count(ip) FROM few GROUP BY left(md5(url), 2)' ],
	[ 'A costly argument', 'hll_count(upper(url)) FROM few' ],
	[ 'A regular expression', q{hll_count(ip) FROM few WHERE url ~ '7.7$'} ],
	[ 'Arithmetic', 'hll_count(bytes * 3 + site * 7 - bytes / 9 + (site + 1) * (site + 2) % 11) FROM few' ],
	[ 'Six other aggregates', 'hll_count(ip), avg(id), sum(id), min(url), max(ts), stddev(bytes), bit_or(site) FROM few' ],
	[ '2,000 sketches with no exact stage', 'hll_add_agg(hll_hash(ip), 14, 5, 0) FROM few GROUP BY id % 2000' ],
	[ '200 of them, at log2m 17', 'hll_add_agg(hll_hash(ip), 17, 5, 0) FROM few WHERE site < 6 GROUP BY id % 200' ],
	[ 'Keys that are multiples of 832,040', 'hll_count(site, 10) FROM few GROUP BY id % 4000 * 832040' ],
	[ '500 partitions', 'hll_count(id), hll_count(ip), hll_count(bytes) FROM parted' ],
	[ '10,000 runs on 50 rows', '(SELECT hll_count(ip) FROM fifty WHERE id > -n) FROM generate_series(1, 10000) n' ],
	[
		'1,000 runs with the same 1,000 groups',
		'(SELECT count(*) FROM (SELECT FROM thousand GROUP BY id HAVING hll_count(ip) > n) g) FROM generate_series(1, 1000) n'
	])
{
	my ($name, $query) = ($case->[0], "SELECT max(pg_column_size(q)) FROM (SELECT $case->[1]) q");

	die "the scan does not take: $query\n" if $on->("EXPLAIN $query") !~ /HllScan/;

	my ($scan, $plain) = race(3, [ $on, $query ], [ $off, $query ]);
	row($name, milliseconds($scan), milliseconds($plain), ratio($plain, $scan), verdict(ratio($plain, $scan), '≥ 0.9'));
}
$on->('DROP TABLE parted');
