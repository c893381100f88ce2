# Time buckets are the server's own across every change of clock, in rows that
# are in no order.  HLL_SEED and HLL_BUCKETS choose another run, or a longer one.
use strict;
use warnings;

use Test::More;

use HllGenerator qw(random_bucket);
use HllTest qw(start_node);

srand($ENV{HLL_SEED} // 2007);

my $node = start_node('buckets', conf => [ 'jit = off', 'max_parallel_workers_per_gather = 0' ]);

# The last two jump by four days, and are an hour ahead for one second.
my @zones = (
	qw(America/St_Johns America/Sao_Paulo Pacific/Apia Australia/Lord_Howe America/New_York UTC),
	'AAA0BBB-100,M3.2.0,M11.1.0', 'AAA0BBB,J100/2,J100/3:00:01');

# Around each change from late 2010 to 2011: the microseconds on both sides of
# the quarter hours and of the minute after them, and some times in between.
$node->safe_psql('postgres', <<'SQL');
SELECT setseed(0.5);
CREATE TABLE times AS
WITH changes(day) AS (SELECT unnest('{2010-10-17, 2010-11-07, 2011-02-20, 2011-03-13, 2011-04-02,
                                      2011-04-10, 2011-10-01, 2011-12-30}'::timestamp[])),
near(ts) AS (
    SELECT day + quarter * interval '15 min' + nudge
    FROM changes, generate_series(-120, 200) quarter,
         unnest('{0, -00:00:00.000001, 00:00:01, 00:01}'::interval[]) nudge
    WHERE random() < 0.4
    UNION ALL
    SELECT day + (random() - 0.5) * interval '70 days' FROM changes, generate_series(1, 150)
    UNION ALL
    SELECT unnest('{infinity, -infinity, NULL, 0001-01-01, 0001-12-31 23:00 BC, 0300-06-01 BC,
                    1883-11-18 17:00, 1969-12-31 23:59:59.5, 2437-03-08 07:00, 200000-01-01}'::timestamp[]))
SELECT row_number() OVER () AS id, ts, ts AT TIME ZONE 'UTC' AS tz FROM near ORDER BY random();
ANALYZE times;
SQL

for my $zone (@zones)
{
	my @keys = map { random_bucket(rand() < 0.7 ? 'tz' : 'ts') } 1 .. $ENV{HLL_BUCKETS} // 40;
	my @queries = map {
		"SELECT md5(string_agg(g::text, ',' ORDER BY g::text))
		 FROM (SELECT $_, hll_agg(id), sum(id) FROM times GROUP BY 1) g;"
	} @keys;
	my ($expected, $got) = map {
		[ split /\n/, $node->safe_psql('postgres', "SET timezone = '$zone'; SET hll.enable_scan = $_; @queries") ]
	} qw(off on);
	my $plans = $node->safe_psql('postgres', join '', map { "EXPLAIN $_" } @queries);

	is(scalar(() = $plans =~ /HllScan/g), scalar @keys, "$zone: the scan takes every query");
	is_deeply([ @keys[ grep { $got->[$_] ne $expected->[$_] } 0 .. $#keys ] ], [], "$zone: same groups");
}

# The calls of a function around the bucket show how often it is computed.
my $calls = $node->safe_psql('postgres', <<'SQL');
CREATE FUNCTION label(date) RETURNS text STABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
CREATE TABLE shuffled AS
    SELECT timestamptz '2010-10-01' + random() * interval '60 days' AS tz FROM generate_series(1, 50000);
SET track_functions = 'all';
BEGIN;
SELECT FROM shuffled GROUP BY label((tz AT TIME ZONE 'America/St_Johns')::date) HAVING hll_count(tz) < 0;
SELECT calls FROM pg_stat_xact_user_functions WHERE funcname = 'label';
SQL
cmp_ok($calls, '<', 1500, '50,000 rows in 61 days need few evaluations');

done_testing();
