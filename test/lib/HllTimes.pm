# Awkward times and zones, for the tests of time buckets.
package HllTimes;

use strict;
use warnings;

use Exporter 'import';
use Test::More;

our @EXPORT_OK = qw(odd_zones create_times random_time same_answers);

my @changes = qw(2010-10-17 2010-11-07 2011-02-20 2011-03-13 2011-04-02 2011-04-10 2011-10-01 2011-12-30);

# The last two jump by four days, and are an hour ahead for one second.
sub odd_zones
{
	return (
		qw(America/St_Johns America/Sao_Paulo Pacific/Apia Australia/Lord_Howe America/New_York UTC),
		'AAA0BBB-100,M3.2.0,M11.1.0', 'AAA0BBB,J100/2,J100/3:00:01');
}

# Creates "shuffled", whose rows are in no order, and two tables with the same
# rows in order of time, a few to a page.  "sorted" has an index of ranges, and
# "keyed" has indexes of cells.
#
# Around each change of a clock from late 2010 to 2011, there are the
# microseconds on both sides of the quarter hours, and some times in between.
# More stand around 1970, where epochs change sign, around 2038, where they
# overflow an integer, and in years where a float8 has no room for microseconds.
sub create_times
{
	my ($node) = @_;
	my $days = join ',', @changes;

	$node->safe_psql('postgres', <<"SQL");
SELECT setseed(0.5);
CREATE TABLE shuffled AS
WITH changes(day) AS (SELECT unnest('{$days}'::timestamp[])),
nudges(nudge) AS (
    SELECT unnest('{0, -00:00:00.000001, 00:00:00.000001, -00:00:00.5, -00:00:00.500001, 00:00:01, 00:01}'::interval[])),
near(ts) AS (
    SELECT day + quarter * interval '15 min' + nudge
    FROM changes, generate_series(-120, 200) quarter, nudges WHERE random() < 0.2
    UNION ALL
    SELECT day + (random() - 0.5) * interval '70 days' FROM changes, generate_series(1, 120)
    UNION ALL
    SELECT day + half * interval '30 min' + nudge
    FROM unnest('{1600-01-01, 1970-01-01, 2038-01-19 03:00, 2150-01-01, 2700-01-01}'::timestamp[]) day,
         generate_series(-4, 4) half, nudges
    UNION ALL
    SELECT unnest('{infinity, -infinity, NULL, NULL, 0001-01-01, 0001-12-31 23:00 BC, 0300-06-01 BC,
                    1883-11-18 17:00, 2437-03-08 07:00, 200000-01-01}'::timestamp[]))
SELECT row_number() OVER () AS id, (2.2 * random())::int AS kind, ts, ts AT TIME ZONE 'UTC' AS tz FROM near ORDER BY random();

CREATE TABLE sorted WITH (fillfactor = 10) AS
    SELECT * FROM shuffled ORDER BY coalesce(ts, '2011-03-20'), id;
CREATE TABLE keyed WITH (fillfactor = 10) AS SELECT * FROM shuffled ORDER BY ts;
VACUUM ANALYZE shuffled, sorted, keyed;
CREATE INDEX ON sorted USING hll (ts, tz, kind, id) WITH (pages_per_range = 1, log2m = 8);
CREATE INDEX ON keyed USING hll (kind, ts) INCLUDE (id) WITH (pages_per_range = 2, log2m = 8);
CREATE INDEX ON keyed USING hll (kind, tz) INCLUDE (id) WITH (pages_per_range = 2, log2m = 8);
SQL
	return;
}

# A quarter hour near one of the changes, which many rows are on or beside.
sub random_time
{
	return sprintf '%s %02d:%02d', $changes[ rand @changes ], rand 9, 15 * int rand 4;
}

# Tests that the scan takes each query, and gives the ordinary plan's answer or
# its error.  A query reads from "times", which stands for each table in turn.
# The costs make an index look worthwhile, though its ranges are tiny.
sub same_answers
{
	my ($node, $zone, $name, @queries) = @_;
	my $answers = sub {
		my ($table, $scan) = @_;
		my $list = join ',', map { '$query$' . s/\btimes\b/$table/r . '$query$' } @queries;

		return [ split /\n/, $node->safe_psql('postgres', <<"SQL") ];
SET timezone = '$zone';
SET hll.enable_scan = $scan;
SET seq_page_cost = 0;
SET random_page_cost = 0;
SET cpu_tuple_cost = 10;
CREATE FUNCTION pg_temp.outcome(query text) RETURNS text LANGUAGE plpgsql AS \$\$
DECLARE
    result text;
    pages bigint := pg_stat_get_xact_blocks_fetched('$table'::regclass);
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO result;
    ASSERT (result LIKE '%HllScan%') = current_setting('hll.enable_scan')::boolean, result;
    EXECUTE format('SELECT sum(hashtextextended(g::text, 0)) FROM (%s) g', query) INTO result;
    pages := pg_stat_get_xact_blocks_fetched('$table'::regclass) - pages;
    RETURN concat(result, CASE WHEN pages < 0.9 * pg_relation_size('$table') / 8192 THEN ' aided' END, '.');
EXCEPTION WHEN data_exception OR feature_not_supported THEN
    RETURN 'error';
END \$\$;
SELECT pg_temp.outcome(query) FROM unnest(ARRAY[$list]) query;
SQL
	};
	my $expected = [ map { s/ aided//r } @{ $answers->('shuffled', 'off') } ];

	cmp_ok(scalar(grep { $_ eq 'error' } @$expected), '<', @queries / 2, "$zone, $name: most queries succeed");
	for my $table (qw(shuffled sorted keyed))
	{
		my @got = @{ $answers->($table, 'on') };
		my $aided = grep { /aided/ } @got;

		cmp_ok($aided, '>', 0, "$zone, $name: the index of $table spares some pages") if $table ne 'shuffled';

		is(join("\n", @queries[ grep { $got[$_] =~ s/ aided//r ne $expected->[$_] } 0 .. $#queries ]),
			'', "$zone, $name: the same answers from $table");
	}
	return;
}

1;
