# Time buckets and conditions on them are the server's own across every change
# of clock, with and without an index.  HLL_SEED and HLL_BUCKETS choose another
# run, or a longer one.
use strict;
use warnings;

use Test::More;

use HllGenerator qw(random_bucket random_zone);
use HllIndex qw(start_index_node);
use HllTest qw(error_of);
use HllTimes qw(odd_zones create_times random_time same_answers);

srand($ENV{HLL_SEED} // 2007);

my $count = $ENV{HLL_BUCKETS} // 25;
my $node = start_index_node('buckets', conf => [ 'max_parallel_workers_per_gather = 0', 'timezone = UTC' ]);

sub pick
{
	my @choices = @_;
	return $choices[ rand @choices ];
}

sub random_move
{
	my $time = pick(qw(tz tz ts));

	return pick($time, $time, "($time AT TIME ZONE '${\ random_zone()}')",
		"($time - interval '${\ pick('1 day', '90 minutes', '1 month')}')", "${time}::timestamp");
}

# A float8 can round to -0, which "+ 0" hides and "::text" shows.
sub random_epoch_bucket
{
	my $time = random_move();
	my $epoch = pick("extract(epoch FROM $time)", "date_part('epoch', $time)", "extract(epoch FROM $time)::float8");
	my $width = pick(60, 900, 1800, 3600, 21600, '21600.0', 86400, 86400, 86400, 7, '1800.5', -3600);
	my $round = pick(qw(floor floor floor ceil round trunc));
	my $integer = pick(qw(bigint bigint int));

	return pick(
		"$round($epoch / $width) * $width + 0",
		"to_timestamp($round($epoch / $width) * $width)",
		"($round(($epoch + ${\ pick(19800, -1300000000, 0.25)}) / $width) * $width)::bigint",
		"$round(1000 * $epoch / 1800000) + 0",
		"$round($round($epoch / 60) / 15)::text",
		"$round($epoch / 7 * 2)::text",
		"$round($epoch / 86400)::text",
		"($epoch / $width)::$integer",
		"${epoch}::$integer / $width",
		"$round($epoch)::$integer / $width * $width",
		"(($epoch * 1000)::bigint - 900000) / 3600000",
		"div(${epoch}::numeric, $width)");
}

sub random_condition
{
	my $time = random_move();
	my $operator = pick(qw(< <= = <> >= >));
	my ($from, $to) = sort map { random_time() } 1, 2;
	my $value = pick(
		(map { "$_ '$from'" } qw(timestamp timestamptz date)), "timestamptz '$from+00'",
		"now() - (now() - '$from')", "timestamptz '$from' - interval '1 day'",
		pick("timestamp 'infinity'", "date '-infinity'", "date '300000-01-01'", "(SELECT NULL::date)"));
	my $unit = pick(qw(minute hour day week month));

	return pick(
		"$time $operator $value",
		"$value $operator $time",
		"${time}::date $operator $value",
		"${time}::date BETWEEN '$from' AND '$to'",
		"${time}::date ${\ pick('= ANY', '<> ALL')} ('{${\ pick(qq{$from, $to}, qq{$from, NULL}, '')}}')",
		"date_trunc('$unit', $time) $operator $value",
		"date_trunc('$unit', $time)::date $operator $value",
		"date_bin('7 hours', $time, '$to') $operator $value",
		"extract(dow FROM $time) IN (0, 6)",
		"extract(epoch FROM $time) $operator extract(epoch FROM timestamp '$from') - ${\ pick(0, 0, 0.5)}",
		"date_part('epoch', $time) $operator date_part('epoch', timestamp '${\ pick($from, '2700-01-01')}')",
		"to_char($time, 'YYYY-MM') $operator '2011-03'",
		"floor(extract(epoch FROM $time) / 3600) * 3600 $operator extract(epoch FROM timestamp '$from')");
}

my $aggregates = 'hll_agg(id, 8), count(*)';

sub grouped_by
{
	my ($key) = @_;

	# An integer has no room for the epoch of an infinity, and most have none for that of 2038.
	my $time = $key =~ /\btz\b/ ? 'tz' : 'ts';
	my $limit = $key =~ /::(big)?int\b/ && rand() < 0.8 ? "WHERE $time BETWEEN '1902-01-01' AND '2038-01-01'" : '';
	return "SELECT $key, $aggregates FROM times $limit GROUP BY 1";
}

sub random_filtered_query
{
	my ($one, $other) = map { random_condition() } 1, 2;

	return pick(
		"SELECT $aggregates FROM times WHERE $one",
		"SELECT $aggregates FROM times WHERE kind <> 1 AND NOT ($one)",
		"SELECT $aggregates FROM times WHERE $one OR $other",
		"SELECT hll_agg(CASE WHEN kind = 1 OR $one THEN id END, 8) FROM times",
		"SELECT $aggregates FILTER (WHERE $one AND $other) FROM times",
		"SELECT $one, $aggregates FROM times GROUP BY 1",
		"SELECT day, (SELECT hll_agg(id, 8) FROM times WHERE kind <> 1 AND tz::date >= day AND ts + '1 day' < day + 40 AND $one)
		 FROM unnest('{2011-03-01, NULL, 2010-10-17}'::date[]) day",
		"SELECT CASE WHEN $one THEN 'a' WHEN $other THEN 'b' END, $aggregates FROM times GROUP BY 1");
}

create_times($node);
$node->safe_psql('postgres', 'CREATE TABLE some_times AS SELECT tz FROM sorted WHERE id % 50 = 0 AND tz IS NOT NULL');
for my $zone (odd_zones())
{
	same_answers($node, $zone, 'buckets', map { grouped_by(random_bucket(pick(qw(tz tz ts)))) } 1 .. $count);
	same_answers($node, $zone, 'epochs', map { grouped_by(random_epoch_bucket()) } 1 .. $count);
	same_answers($node, $zone, 'conditions', map { random_filtered_query() } 1 .. $count);
}

# The server wraps a zone's offset around at 2^31 seconds, and refuses some
# other arguments.  An integer overflows in the middle of an hour.
same_answers(
	$node, 'UTC', 'extremes',
	(   map { grouped_by("($_)::date") }
		  map { ("tz AT TIME ZONE interval '$_ s'", "ts AT TIME ZONE interval '$_ s'") }
		  map { ($_, -$_) } 2**31 - 1, 2**31, 2**31 + 1, 600000 * 3600),
	(   map { "SELECT $aggregates FROM times WHERE ts BETWEEN '2000-01-01' AND '2038-01-19 03:45' GROUP BY $_" }
		  'extract(epoch FROM tz)::int / 3600',
		"(tz AT TIME ZONE interval '1 day')::date",
		"date_bin('1 month 1 day', tz, '2000-01-01')"));

# A subquery's test compares the time with many values.
same_answers($node, 'America/St_Johns', 'subqueries',
	map { "SELECT $aggregates FROM times WHERE kind <> 1 AND tz > '2010-11-01' AND $_ NOT IN (SELECT $_ FROM some_times)" }
	  qw(tz tz::date tz::timestamp));

$node->safe_psql('postgres', <<'SQL');
CREATE TABLE t AS
    SELECT now() - interval '60 days' + g * interval '60 days' / 60000 AS tz, g AS v FROM generate_series(1, 60000) g;
VACUUM ANALYZE t;
CREATE INDEX ON t USING hll (tz, v) WITH (pages_per_range = 1, log2m = 8);
CREATE TABLE unordered AS SELECT * FROM t ORDER BY random();
ANALYZE unordered;
CREATE FUNCTION label(anyelement) RETURNS text STABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
CREATE FUNCTION last_week() RETURNS timestamptz STABLE LANGUAGE plpgsql AS $$BEGIN RETURN now() - '7 days'::interval; END$$;
SQL

# A page has four or five hours, so it spans several of most of these buckets.
for my $condition (
	'tz::date BETWEEN current_date - 30 AND current_date - 3',
	'tz::date = ANY (ARRAY[current_date - 9, current_date - 3])',
	"date_trunc('hour', tz) >= now() - interval '20 days'",
	"tz AT TIME ZONE 'Asia/Kolkata' >= localtimestamp - interval '20 days'",
	"tz + interval '1 month' > now()",
	'extract(isodow FROM tz) < 6',
	'extract(epoch FROM tz) >= floor(extract(epoch FROM now())) - 864000',
	"v % 2 = 0 AND date_trunc('hour', tz) >= date_trunc('day', now()) - interval '9 days'",
	"v % 2 = 0 AND tz >= now() - interval '9 days'",
	'v > 30000 OR tz < last_week()')
{
	is($node->safe_psql('postgres', "SELECT verdict(\$\$SELECT hll_agg(v, 8) FROM t WHERE $condition\$\$)"),
		'right', "summaries decide $condition");
}

is( $node->safe_psql('postgres', <<'SQL') =~ s/.*Pages Skipped: \d{3}.*/most/sr, 'most', 'and a generic plan\'s bound');
SET plan_cache_mode = force_generic_plan;
PREPARE recent(integer, text) AS SELECT hll_agg(v, 8) FROM t
    WHERE v % 2 = 0 AND (tz AT TIME ZONE $2)::date >= (now() - $1 * interval '1 day')::date;
EXPLAIN ANALYZE EXECUTE recent(5, 'Asia/Tokyo');
SQL

for my $key (
	'floor(extract(epoch FROM tz) / 86400) * 86400',
	"to_timestamp(floor(date_part('epoch', tz) / 86400) * 86400)",
	'extract(epoch FROM tz)::bigint / 86400',
	"(extract(epoch FROM tz AT TIME ZONE 'Asia/Tokyo') / 86400)::int",
	"(tz AT TIME ZONE 'America/St_Johns')::date")
{
	my $query = "SELECT $key, hll_agg(v, 8) FROM t GROUP BY 1";
	my ($groups) = $node->safe_psql('postgres', "EXPLAIN $query") =~ /rows=(\d+)/;

	is($node->safe_psql('postgres', "SELECT verdict(\$\$$query\$\$)"), 'right', "summaries serve $key");
	ok($groups >= 59 && $groups <= 62, "the planner expects a group for each of 61 days: $groups");

	# The calls of a function around the bucket show how often it is computed.
	cmp_ok($node->safe_psql('postgres', <<"SQL"), '<', 1500, '60,000 rows in no order need few evaluations');
SET track_functions = 'all';
BEGIN;
SELECT FROM unordered GROUP BY label($key) HAVING hll_count(tz) < 0;
SELECT calls FROM pg_stat_xact_user_functions WHERE funcname = 'label';
SQL
}

# No row reaches the second argument of OR, though the bounds cannot show that.
for my $failing (
	"tz >= now() - interval '300000 years'",
	"tz >= date_trunc('dow', now())",
	"tz >= now() AT TIME ZONE 'Nowhere'",
	'tz::date >= current_date + 2147483647',
	"tz::date >= (SELECT 1 / (count(*) - count(*))::int + current_date FROM pg_am)",
	"tz AT TIME ZONE 'Nowhere' >= localtimestamp",
	"tz AT TIME ZONE interval '1 day' >= localtimestamp",
	"date_trunc('dow', tz) >= now()",
	"date_bin('1 month 1 day', tz, now()) >= now()",
	'1 / (extract(hour FROM tz)::int / 24) > 0')
{
	my $query = "SELECT hll_agg(v, 8) FILTER (WHERE v % 1 = 0 OR $failing) FROM t WHERE v > 30000";

	like(error_of($node, $query =~ s/v % 1 = 0/v % 2 = 0/r), qr/ERROR/, "a row that reaches $failing fails");
	like(scalar(($node->psql('postgres', "EXPLAIN ANALYZE $query"))[1]), qr/Pages Skipped: [1-9]/, 'no other does');
}

done_testing();
