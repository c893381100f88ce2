# Random joins, grouping sets and subqueries, from Perl's seeded rand().
package HllJoins;

use strict;
use warnings;

use Exporter 'import';
use List::Util qw(shuffle uniq);

our @EXPORT_OK = qw(star_schema random_report random_count_of_distinct);

# Facts and dimensions, for a role "reader" that row security applies to.
#
# "v" has so few values that an estimate of them is exact, and "w" has more.  In
# "n", equal numbers differ in their bytes.  "z" is 0 only where "k" is 99, which
# no dimension has.
sub star_schema
{
	return <<'SQL';
CREATE TABLE f AS
SELECT g AS id, CASE WHEN g % 97 = 0 THEN 99 ELSE nullif(g * 7 % 13, 12) END AS k, (g / 7 % 3)::int2 AS j,
    'name ' || nullif(g / 3 % 5, 4) AS t, round(g % 2, g % 3) AS n, (g % 11 / 4.0)::numeric(6, 2) AS m,
    CASE WHEN g % 50 > 0 THEN timestamptz '2025-03-01' + g * interval '5 min' END AS ts,
    date '2025-03-01' + g / 288 AS day, nullif(g * 31 % 40, 3) AS v, g * 17 % 2500 AS w, g % 97 AS z
FROM generate_series(1, 3000) g;
ALTER TABLE f ADD PRIMARY KEY (id);
CREATE INDEX ON f USING hll (day, ts, k, v, w) WITH (pages_per_range = 2);

CREATE TABLE parted (id int8 PRIMARY KEY, k int8, j int2, t varchar, n numeric, m numeric(6, 2), ts timestamptz,
    day date, v int8, w int, z int) PARTITION BY HASH (id);
CREATE TABLE part0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted SELECT * FROM f WHERE id % 3 > 0;
CREATE TABLE no_facts (LIKE f);
CREATE TABLE guarded AS TABLE f;

CREATE TABLE d AS SELECT nullif(g, 0) AS k, 'name ' || g AS t, nullif(g % 3, 2) AS c, 1.0 AS n
    FROM generate_series(0, 15) g WHERE g <> 5;
ALTER TABLE d ADD UNIQUE (k);
CREATE TABLE twice AS TABLE d UNION ALL SELECT k, t, c + 1, 1.00 FROM d WHERE k % 2 = 0;
CREATE TABLE no_keys (LIKE d INCLUDING INDEXES);
CREATE TABLE hidden (LIKE d INCLUDING INDEXES);
INSERT INTO hidden TABLE d;
CREATE TABLE days AS SELECT date '2025-02-27' + g AS day, g % 4 AS c FROM generate_series(0, 15) g;
ALTER TABLE days ADD PRIMARY KEY (day);

CREATE VIEW some_facts AS SELECT id, k, j + 1 AS j, upper(t) AS t, n, m, ts, ts::date AS day, v, w, z FROM f WHERE id % 5 > 0;
CREATE VIEW joined AS SELECT id, f.k, j, coalesce(twice.t, 'none') AS t, f.n, m, ts, day, v, w, z FROM f LEFT JOIN twice USING (k);
CREATE VIEW appended AS TABLE f UNION ALL TABLE no_facts UNION ALL SELECT * FROM parted WHERE j = 1;
CREATE VIEW barred WITH (security_barrier) AS SELECT * FROM f WHERE z > 0;
CREATE VIEW some_keys AS SELECT * FROM d WHERE k <> 7;

ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON guarded USING (z > 0 AND j <> (SELECT min(c) FROM d));
ALTER TABLE hidden ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON hidden USING (k > 3);
CREATE ROLE reader;
GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
VACUUM ANALYZE;
SQL
}

sub pick
{
	my @choices = @_;
	return $choices[ rand @choices ];
}

sub chance
{
	my ($probability) = @_;
	return rand() < $probability;
}

sub some
{
	my ($count, @choices) = @_;
	return (shuffle uniq @choices)[ 0 .. $count - 1 ];
}

sub fact_table
{
	return pick(
		('f') x 6, qw(parted no_facts guarded some_facts joined appended barred facts_cte),
		'(SELECT * FROM f WHERE j = 0 UNION ALL SELECT * FROM guarded WHERE k > 4)',
		'(SELECT * FROM some_facts ORDER BY id LIMIT 2000)');
}

sub dimension_table
{
	return pick(('d') x 4, qw(twice twice no_keys hidden some_keys keys_cte));
}

sub fact_condition
{
	return pick(
		'f.j = 1', 'f.k < 9', 'f.k IS NULL', "f.t <> 'name 1'", "f.t LIKE '%2'", 'coalesce(f.k, 1) < 4', 'f.id < 0',
		"f.ts >= '2025-03-04 10:00'", 'f.day > (SELECT min(day) + 5 FROM days)', "f.n::text = '1.0'",
		'(f.j = 0 OR f.v IS NULL)');
}

sub dimension_condition
{
	my ($name) = @_;
	return pick("$name.c = 1", "$name.c IS NULL", "$name.c IS DISTINCT FROM 0", "$name.c < 0", "($name.c = 0 OR f.j = 0)");
}

# A relation with a column "c", and a condition that joins it to the facts.
sub dimension
{
	my ($name) = @_;

	return (dimension_table() . " $name",
		pick(("f.k = $name.k") x 4, "$name.k = f.k % 4", "f.t = $name.t", "coalesce(f.k, 2) = $name.k", "f.n = $name.n AND f.k = $name.k"))
	  if chance(0.65);
	return ("days $name", pick("f.day = $name.day", "f.ts::date = $name.day", ("f.day BETWEEN $name.day - 2 AND $name.day") x 2,
			"$name.day + 1 > f.ts AND f.ts >= $name.day" . pick('', " AND f.j = $name.c")))
	  if chance(0.6);
	return ("generate_series(timestamptz '2025-03-08', '2025-03-14', '1 day') WITH ORDINALITY $name (at, c)",
		pick("f.ts::date = $name.at::date", "date_trunc('day', f.ts) = $name.at", ("f.ts >= $name.at AND f.ts < $name.at + '30 hours'") x 2))
	  if chance(0.7);
	return pick([ "(VALUES (1, 1), (2, 1), (2, NULL)) $name (k, c)", "f.k = $name.k" ], [ "(VALUES (1), (2)) $name (c)", 'true' ])->@*;
}

sub semijoin
{
	my $table = dimension_table();
	my $filter = pick('true', 's.c = 1', 's.c IS NULL');

	return pick('', '', '', 'NOT ')
	  . pick(
		"f.k IN (SELECT k FROM $table s WHERE $filter)",
		"f.t IN (SELECT t FROM $table s WHERE $filter)",
		"f.k % 3 IN (SELECT c FROM $table s)",
		"EXISTS (SELECT FROM $table s WHERE s.k = f.k AND $filter)",
		"EXISTS (SELECT FROM $table s WHERE f.k = s.k AND s.c <> f.j)",
		'EXISTS (SELECT FROM days s WHERE s.day = f.ts::date AND s.c = 1)');
}

# FROM and WHERE, and the names of the dimensions.
sub random_input
{
	my $from = fact_table() . ' f';
	my (@names, @where);

	for my $name (map { "d$_" } 1 .. pick(0, 1, 1, 1, 1, 2, 2, 3))
	{
		my ($table, $on) = dimension($name);
		my $kind = pick(('') x 3, 'LEFT', 'LEFT', 'RIGHT', $on =~ /^\S+ = \S+$/ ? 'FULL' : ());

		$on .= ' AND ' . pick(fact_condition(), dimension_condition($name)) if chance(0.3);
		$from = chance(0.5) ? "$from $kind JOIN $table ON $on" : @names ? "$table $kind JOIN ($from) ON $on" : "$table $kind JOIN $from ON $on";
		push @where, dimension_condition($name) if chance(0.35);
		push @names, $name if chance(0.85);
	}
	if (!@names && $from !~ /JOIN/ && chance(0.3))
	{
		$from .= pick(' ', ' LEFT ', ' RIGHT ', ' FULL ') . 'JOIN (SELECT k, c FROM ' . dimension_table() . ') d1 USING (k)';
		push @names, 'd1';
	}
	if (chance(0.08))
	{
		$from .= pick(', LATERAL generate_series(1, f.j) side (c)', ', LATERAL (SELECT c FROM twice WHERE k = f.k OFFSET 0) side');
		push @names, 'side';
	}
	push @where, fact_condition() if chance(0.4);
	push @where, semijoin() if chance(@names ? 0.15 : 0.5);
	return ("FROM $from" . (@where ? ' WHERE ' . join(' AND ', shuffle @where) : ''), @names);
}

sub keys_of
{
	my @names = @_;

	return (
		qw(f.j f.t f.k f.m f.day f.ts::date f.n::text upper(f.t)),
		'coalesce(f.k, -1)', 'f.k IS NULL', "date_trunc('week', f.ts AT TIME ZONE 'Asia/Kathmandu')", 'extract(dow FROM f.ts)',
		'floor(extract(epoch FROM f.ts) / 43200) * 43200', "date_bin('36 hours', f.ts, '2001-01-01')", "(f.ts - interval '5 hours')::date",
		'100 / f.z > 9', "CASE f.j WHEN 1 THEN 'one' ELSE f.t END", map { (("$_.c") x 2, "$_.c + f.j", "coalesce($_.c, 0)") } @names);
}

sub sketch
{
	my $value = pick(qw(f.w f.w f.v f.t f.n), 'coalesce(f.v, 0)', '(f.v, f.j)', 'CASE WHEN f.j = 1 THEN f.w END', "concat(f.v, '-', f.t)", 'f.t || f.w');

	return pick(
		"hll_count($value)", "hll_count($value, 6)", "hll_agg($value)", "hll_agg($value, 8)",
		"hll_add_agg(hll_hash($value))", 'hll_add_agg(hll_hash_bigint(f.w), 7, 4, 4, 0)');
}

sub distinct_count
{
	my @names = @_;
	my $value = pick(qw(f.v f.v f.t f.n f.k), '(f.v, f.j)', 'coalesce(f.v, 0)', map { "CASE WHEN $_.c = 1 THEN f.v END" } @names);

	# An estimate of so many would not be exact.
	return chance(0.1) ? 'count(DISTINCT CASE WHEN f.id < 900 THEN f.id END)' : "count(DISTINCT $value)";
}

sub companion
{
	my @names = @_;

	return pick(
		('count(*)') x 3, 'count(f.k)', 'count(coalesce(f.k, 0))', 'count((f.k, f.v))', 'sum(1)', 'sum(100 / f.z)',
		(map { ("sum(f.$_)", "avg(f.$_)") } qw(j w id::int8 n m)),
		qw(min(f.t) max(f.ts) max(f.m) bool_or(f.j=1)), 'min(coalesce(f.v, -1))', 'sum(DISTINCT f.j)',
		map { ("max($_.c)", "count($_.c)", "sum($_.c)", "hll_count($_.c)") } @names);
}

sub filtered
{
	my ($call, @names) = @_;

	$call .= ' FILTER (WHERE ' . pick(fact_condition(), map { dimension_condition($_) } @names) . ')' if chance(0.25);
	return $call =~ /^hll_\w*agg/ ? "md5(($call)::bytea)" : $call;
}

sub grouping_of
{
	my @keys = @_;
	my $list = join ', ', @keys;

	return '' unless @keys;
	return ' GROUP BY ' . pick(($list) x 4, "ROLLUP ($list)", "CUBE ($list)", "GROUPING SETS (($list), ($keys[-1]), (), ($keys[-1]))");
}

sub with_ctes
{
	my ($query) = @_;
	my @ctes = (
		$query =~ /facts_cte/ ? 'facts_cte AS ' . pick('', '', 'MATERIALIZED ') . '(SELECT * FROM f WHERE id > 100)' : (),
		$query =~ /keys_cte/ ? 'keys_cte AS (SELECT * FROM twice WHERE k < 11)' : ());

	return @ctes ? 'WITH ' . join(', ', @ctes) . " $query" : $query;
}

# A query with sketches or distinct counts of the facts.  Its rows are in no set order.
sub random_report
{
	my ($input, @names) = random_input();
	my @keys = some(pick(0, 1, 1, 1, 2, 2), keys_of(@names));
	my @calls = map { filtered($_, @names) } (chance(0.6) ? sketch() : distinct_count(@names)),
	  map { pick(companion(@names), companion(@names), sketch()) } 1 .. pick(0, 1, 2, 3);
	my @outputs = (@keys, @calls);
	my $query;

	push @outputs, "GROUPING($keys[0])" if @keys && chance(0.2);
	push @outputs, "($keys[0])::text || '.'" if @keys && chance(0.2);
	push @outputs, 'rank() OVER (ORDER BY count(*))' if chance(0.1);
	$query = 'SELECT ' . join(', ', @outputs) . " $input" . grouping_of(@keys);
	$query .= ' HAVING ' . pick('count(*) > 40', 'hll_count(f.v) > 9', map { "($_) IS NOT NULL" } @keys) if chance(0.15);

	# A correlated query, which is run again for each value.
	if (chance(0.1) && $query =~ s/ WHERE (?=f\.)/ WHERE f.j <> outer_value AND /)
	{
		return pick(with_ctes("SELECT * FROM generate_series(0, 2) outer_value, LATERAL ($query) inner_query"),
			'SELECT * FROM generate_series(0, 2) outer_value, LATERAL (' . with_ctes($query) . ') inner_query');
	}
	return with_ctes($query);
}

# A count of the rows of a DISTINCT, a GROUP BY or a UNION, of which there are at most 1,280.
sub random_count_of_distinct
{
	my @columns = (pick(qw(f.v f.v f.n f.ts::date)), some(pick(0, 0, 1, 1, 2), qw(f.j f.t), 'f.k IS NULL'));
	my @names = map { "c$_" } 0 .. $#columns;
	my $list = join ', ', @columns;
	my $input = sub { return chance(0.6) ? 'FROM ' . fact_table() . ' f WHERE ' . fact_condition() : (random_input())[0] };
	my $rows = pick(
		sub { "SELECT DISTINCT $list " . $input->() . pick('', '', ' ORDER BY 1') },
		sub { "SELECT $list " . $input->() . " GROUP BY $list" . pick('', '', $list =~ /f\.j/ ? () : ', f.j') },
		sub { "SELECT $list " . $input->() . " UNION SELECT $list " . $input->() },
		sub { "SELECT $list " . $input->() . pick(' UNION ALL', ' UNION', ' EXCEPT') . " SELECT $list " . $input->() . " UNION SELECT $list FROM f WHERE j = 1" }
	)->();
	my $named = '(' . join(', ', @names) . ')';

	$rows = 'SELECT ' . join(', ', @names) . " FROM ($rows) wrapped $named" . pick('', " WHERE $names[-1] IS NOT NULL", ' ORDER BY c0::text')
	  if chance(0.3);

	my @keys = grep { chance(0.5) } @names[ 1 .. $#names ];
	my @counts = some(pick(1, 1, 2), 'count(*)', 'count(*) + 0', 'count(c0)', "count(*) FILTER (WHERE $names[-1] IS NOT NULL)");

	return with_ctes('SELECT ' . join(', ', @keys, @counts) . " FROM ($rows) s $named"
		  . pick('', '', '', " WHERE $names[-1] IS NOT NULL")
		  . grouping_of(@keys));
}

1;
