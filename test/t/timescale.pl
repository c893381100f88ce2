# TimescaleDB: time_bucket, hypertables with either kind of index, compressed
# chunks, and the manual's page.
use strict;
use warnings;

use File::Basename qw(dirname);
use PostgreSQL::Test::Utils;
use Test::More;

use HllGenerator qw(random_zone);
use HllIndex qw(start_index_node);
use HllTimes qw(odd_zones create_times random_time same_answers);

my ($sharedir) = run_command([qw(pg_config --sharedir)]);
plan skip_all => 'TimescaleDB is not installed'
  unless -e "$sharedir/extension/timescaledb.control";

srand($ENV{HLL_SEED} // 2007);

my $node = start_index_node(
	'timescale',
	conf => [
		"shared_preload_libraries = 'timescaledb'",
		'timescaledb.telemetry_level = off',
		'timescaledb.max_background_workers = 0',
		'max_parallel_workers_per_gather = 0',
		'timezone = UTC'
	]);

sub sql
{
	my ($script) = @_;
	return $node->safe_psql('postgres', $script);
}

sub pick
{
	my @choices = @_;
	return $choices[ rand @choices ];
}

sub random_time_bucket
{
	my $width = pick('7 minutes', '45 minutes', '1 hour', '1 day', '1 week', '36 hours', '1 month', '5 months', '2 years');
	my $origin = "'${\ random_time()}'";
	my $offset = "\"offset\" => interval '${\ pick('20 minutes', '-6 hours', '1 day', '1 month 2 days')}'";
	my $zone = "timezone => '${\ pick((random_zone()) x 4, 'PDT', 'AAA0BBB-100,M3.2.0,M11.1.0')}'";
	my $arguments = pick(
		(map { ($_, "$_, $offset") } 'ts', 'tz', "tz - interval '1 day'", "tz, $zone", "tz, $zone"),
		"ts, timestamp $origin", "tz, timestamptz $origin", "tz, $zone, origin => $origin",
		"tz, $zone, origin => $origin, $offset");

	return "time_bucket('$width', $arguments)";
}

sql('CREATE EXTENSION timescaledb');
create_times($node);
for my $zone (odd_zones())
{
	same_answers(
		$node, $zone, 'time_bucket',
		map {
			(   "SELECT $_, hll_agg(id, 8), count(*) FROM times GROUP BY 1",
				"SELECT hll_agg(id, 8), count(*) FROM times WHERE kind <> 1 AND $_ >= '${\ random_time()}'")
		} map { random_time_bucket() } 1 .. $ENV{HLL_BUCKETS} // 15);
}

# Five chunks, in which a page has about half an hour.
sql(<<'SQL');
CREATE TABLE hyper (ts timestamptz NOT NULL, site integer, visitor bigint);
SELECT create_hypertable('hyper', by_range('ts', interval '7 days'));
INSERT INTO hyper
    SELECT timestamptz '2026-01-01' + g * interval '12 s', g % 3, g * 7 % 30000 FROM generate_series(0, 249999) g;
CREATE FUNCTION public.time_bucket(interval, timestamptz, boolean) RETURNS timestamptz
    IMMUTABLE LANGUAGE plpgsql AS $$BEGIN RETURN date_trunc('minute', $2, 'UTC'); END$$;
SQL

# The pages that a query takes from summaries, and whether its answer is that of the ordinary plan.
sub summarized
{
	my ($query, $preload) = @_;
	local $ENV{PGOPTIONS} = $preload ? '-c session_preload_libraries=hll' : '';
	my $pages = 0;

	$pages += $_ for sql("EXPLAIN (ANALYZE) $query") =~ /Pages Summarized: (\d+)/g;
	return sql($query) eq sql("SET hll.enable_scan = off; $query") ? $pages : -1;
}

sub is_summarized
{
	my ($share, $query, $name) = @_;
	my $pages = sql("SELECT sum(pg_relation_size(chunk)) / 8192 FROM show_chunks('hyper') chunk");

	cmp_ok(summarized($query, $_), '>', $share * $pages, "$name, " . ($_ ? 'preloaded' : 'loaded late')) for 0, 1;
	return;
}

sub by
{
	my ($key, $where) = @_;
	return "SELECT $key, hll_agg(visitor, 10), count(*) FROM hyper WHERE $where GROUP BY 1 ORDER BY 1";
}

my %indexes = ('(ts, visitor)' => 'true', '(site, ts) INCLUDE (visitor)' => 'site = 1');

for my $columns (sort keys %indexes)
{
	my $where = $indexes{$columns};

	sql("CREATE INDEX hyper_hll ON hyper USING hll $columns WITH (pages_per_range = 4, log2m = 10)");
	sql('VACUUM ANALYZE hyper');
	is( sql(<<'SQL'), 't|t', "$columns: hll_index_info adds up the chunks");
SELECT pages = (SELECT sum(pg_relation_size(chunk)) / 8192 FROM show_chunks('hyper') chunk), covered > 0.95
FROM hll_index_info('hyper_hll')
SQL

	is_summarized(0.8, by($_, $where), "$columns: $_")
	  for "date_trunc('day', ts)", "time_bucket('1 day', ts)", "time_bucket('1 month', ts, 'Europe/Berlin')",
	  "time_bucket('1 week', ts, timestamptz '2026-01-04')", "time_bucket('1 day', ts, interval '6 hours')";
	is(summarized(by("time_bucket('1 day', ts, true)", $where)), 0, "$columns: a namesake is no bucket");

	sql(<<'SQL');
ALTER TABLE hyper SET (timescaledb.compress, timescaledb.compress_orderby = 'ts');
SELECT compress_chunk(chunk) FROM show_chunks('hyper', older_than => timestamptz '2026-01-08') chunk;
SQL
	is(sql('SELECT count(*) FROM timescaledb_information.chunks WHERE is_compressed'), 1, 'one chunk is compressed');
	is_summarized(0.8, by("time_bucket('1 day', ts)", $where), "$columns: the other chunks keep their summaries");
	is_summarized(0.8, "SELECT hll_agg(visitor, 10) FROM hyper WHERE $where", "$columns: also for a total");
	is_summarized(0.8, "SELECT hll_agg(visitor, 10) FROM hyper WHERE $where AND ts >= now() - (now() - '2026-01-08')",
		"$columns: and when a stable bound excludes it");
	sql("SELECT decompress_chunk(chunk, true) FROM show_chunks('hyper') chunk; DROP INDEX hyper_hll");
}

# The manual's examples, with rows added once the table is there.
my ($table, $aggregate) = slurp_file(dirname(__FILE__) . '/../../docs/timescale.md') =~ /^```sql\n(.*?)^```/msg;

sql($table);
sql("INSERT INTO hits TABLE hyper; VACUUM ANALYZE hits");

my $counted = sql("SELECT time_bucket('1 month', ts), hll_estimate(hll_agg(visitor)) FROM hits GROUP BY 1 ORDER BY 1");
my $sketch = sql('SELECT hll_agg(visitor) FROM hits');

is(sql($aggregate), $counted, 'a continuous aggregate counts each month as the rows do');
sql("SELECT drop_chunks('hits', older_than => timestamptz '2027-01-01')");
is(sql('SELECT hll_union_agg(visitors), (SELECT count(*) FROM hits) FROM daily'),
	"$sketch|0", 'and keeps the very sketch of the rows after they are dropped');

done_testing();
