# HllScan beside other extensions: partitions that are not heaps, and planner
# hooks that replace its paths.
use strict;
use warnings;

use File::Copy;
use PostgreSQL::Test::Utils;
use Test::More;

use HllTest qw(start_node query session);

my $node = start_node('extensions', conf => ['autovacuum = off']);
my $directory = PostgreSQL::Test::Utils::tempdir_short();

# Three heaps, and a foreign table whose columns are in another order
query(
	qq{
	CREATE EXTENSION file_fdw;
	CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
	CREATE TABLE logs (day int4, visitor int8, page text) PARTITION BY LIST (day);
	CREATE TABLE day1 PARTITION OF logs FOR VALUES IN (1);
	CREATE TABLE day2 PARTITION OF logs FOR VALUES IN (2);
	CREATE TABLE day3 PARTITION OF logs FOR VALUES IN (3);
	INSERT INTO logs SELECT 1 + g % 3, g % 7001, 'p' || g % 5 FROM generate_series(1, 60000) g;
	CREATE INDEX day1_hll ON day1 USING hll (day, visitor) WITH (pages_per_range = 16);
	COPY (SELECT nullif(repeat('p', g % 4 * 400), ''), nullif(g, 9), 0 FROM generate_series(6000, 7999) g) TO '$directory/day0';
	CREATE FOREIGN TABLE day0 (page text, visitor int8, day int4) SERVER files OPTIONS (filename '$directory/day0');
	ALTER TABLE logs ATTACH PARTITION day0 FOR VALUES IN (0);
	VACUUM ANALYZE day1, day2, day3;
	ANALYZE logs});

my $by_day = 'SELECT day, hll_count(visitor), count(*) FROM logs GROUP BY 1 ORDER BY 1';
my $plan = query("EXPLAIN (ANALYZE, COSTS OFF) $by_day");
like($plan, qr/HllScan.*HllPages\) on day0.*\n.*Foreign Scan on day0/s, 'a foreign partition gives its rows to the scan');
like($plan, qr/Index: day1_hll\s+Pages Summarized: [1-9]/, 'and the others keep their indexes');

my $workers = 'SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;';
like(
	query("$workers EXPLAIN (COSTS OFF) SELECT hll_count(page) FROM logs"),
	qr/Parallel Custom Scan \(HllScan\).*Parallel Append\s+->  Custom Scan \(HllPages\) on day0/s,
	'with workers, one process reads the foreign partition');

for my $sql (
	$by_day,
	'SELECT hll_agg(page), count(*) FROM logs',
	"SELECT md5(page), hll_agg(visitor), max(page) FROM logs WHERE visitor > 6500 GROUP BY page ORDER BY 1",
	'SELECT (SELECT hll_agg(visitor) FROM logs WHERE day <= d AND visitor > d * 2500) FROM generate_series(-1, 3) d',
	'SELECT hll_agg(visitor), count(page) FROM day0')
{
	my $expected = query("SET hll.enable_scan = off; $sql");

	like(query("EXPLAIN $sql"), qr/HllScan/, "the scan takes $sql");
	is(query("$_ $sql"), $expected, 'and gives the ordinary answer') for '', $workers;
}

# The server's Append waits for several remote tables at once, and the scan would not.
query(
	qq{
	CREATE EXTENSION postgres_fdw;
	CREATE SERVER remote FOREIGN DATA WRAPPER postgres_fdw OPTIONS (async_capable 'on');
	CREATE FOREIGN TABLE day4 PARTITION OF logs FOR VALUES IN (4) SERVER remote;
	CREATE FOREIGN TABLE day5 PARTITION OF logs FOR VALUES IN (5) SERVER remote});
like(query('EXPLAIN SELECT hll_count(visitor) FROM logs WHERE day <= 4'), qr/HllScan/, 'one remote table is taken');
like(query('EXPLAIN SELECT hll_count(visitor) FROM logs'), qr/Async Foreign Scan/, 'but not two');
query('DROP FOREIGN TABLE day4, day5');

# Two libraries that each clear the paths of an aggregate
my ($includes) = run_command([ 'pg_config', '--includedir-server' ]);
system_or_bail('cc', '-shared', '-fPIC', '-D_GNU_SOURCE', "-I$includes", '-o', "$directory/first.so", 'test/modules/replace_paths.c');
copy("$directory/first.so", "$directory/second.so") or die "copy: $!";

my $explain = "EXPLAIN (COSTS OFF) $by_day";
my $alone = query("LOAD 'hll'; $explain");

# A query is planned at each "?".
for my $steps ('first hll ?', 'hll first ?', 'first ?', 'hll ? first ? second ?')
{
	my $psql = session($node);
	my $hooks = 0;

	for my $step (split ' ', $steps)
	{
		if ($step ne '?')
		{
			$psql->($step eq 'hll' ? "LOAD 'hll'" : "LOAD '$directory/$step'");
			$hooks++ if $step ne 'hll';
			next;
		}

		my $output = $psql->($explain);
		my $calls = $output =~ s/.*NOTICE:  replacing paths\n//g;

		is($output, $alone, "$steps: the same plan beside $hooks other hooks");
		is($calls || 0, $hooks, 'each of which is called once');
	}
	$psql->();
}

done_testing();
