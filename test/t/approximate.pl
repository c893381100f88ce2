# hll.approximate_count_distinct, where sql/approximate.sql cannot reach: a role's
# settings, the extended protocol, other extensions' types, and other databases.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use HllSwap qw(start_with_peer use_files);
use HllTest qw(start_node error_of session);

my $node = start_node('approximate');
my $table = 'CREATE TABLE t AS SELECT g % 5000 AS x FROM generate_series(1, 20000) g;
	GRANT SELECT ON t TO PUBLIC;';
my $count = 'SELECT count(DISTINCT x) FROM t';

sub as_reports
{
	my ($sql, $database) = @_;

	return $node->safe_psql($database // 'postgres', $sql, extra_params => [qw(-U reports)]);
}

$node->safe_psql('postgres', <<"SQL");
$table
CREATE ROLE reports LOGIN;
GRANT CREATE ON SCHEMA public TO reports;
ALTER ROLE reports SET session_preload_libraries = 'hll';
ALTER ROLE reports SET hll.approximate_count_distinct = on;
SQL
my $estimate = $node->safe_psql('postgres', 'SELECT hll_count(x) FROM t');

isnt($estimate, 5000, 'the estimate can be told from the count');
is(as_reports($count), $estimate, "a role's first query is estimated");
is($node->safe_psql('postgres', "LOAD 'hll'; $count"), 5000, "another role's is not");
like(as_reports("EXPLAIN $count"), qr/HllScan/, 'the estimate reaches the scan');

like(
	error_of($node, "LOAD 'hll'; SET ROLE reports; SET hll.approximate_count_distinct = on"),
	qr/42501: permission denied to set parameter/,
	'the setting takes a grant');
$node->safe_psql('postgres', 'GRANT SET ON PARAMETER hll.approximate_count_distinct TO reports');
is(as_reports("SET hll.approximate_count_distinct = off; $count"), 5000, 'which lets a role opt out');

# pgbench speaks each protocol.  A wrong count divides by zero, in the second
# round if a cached plan is to blame.
sub expect
{
	my ($wanted) = @_;

	return "SELECT 1 / (count(DISTINCT x) = $wanted)::int FROM t";
}

my $script = $node->basedir . '/script';
append_to_file($script, <<"SQL");
SELECT set_config('hll.approximate_count_distinct', (:round % 2 = 0)::text, false);
SELECT count(DISTINCT x) AS n FROM t \\gset
SELECT 1 / (:n = CASE :round % 2 WHEN 0 THEN $estimate ELSE 5000 END)::int;
\\set round :round + 1
SQL
append_to_file("$script.utility", <<"SQL");
EXPLAIN ANALYZE ${\ expect($estimate)};
BEGIN;
DECLARE c CURSOR FOR ${\ expect($estimate)};
FETCH c;
CREATE TABLE made AS ${\ expect(5000)};
INSERT INTO made ${\ expect(5000)};
ROLLBACK;
SQL
for my $protocol (qw(simple extended prepared))
{
	my @pgbench = (qw(pgbench -n -t 4 -U reports -D round=0 -M), $protocol);

	$node->command_ok([ @pgbench, '-f', $script, 'postgres' ],
		"$protocol protocol: plans follow the setting");
	$node->command_ok([ @pgbench, '-f', "$script.utility", 'postgres' ],
		"$protocol protocol: utility statements");
}

is(as_reports(<<"SQL"), "$estimate|5000", 'workers estimate, but not inside a function');
CREATE FUNCTION in_worker(int) RETURNS bigint PARALLEL SAFE STABLE LANGUAGE plpgsql
    AS 'BEGIN RETURN ($count); END';
SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SELECT count(DISTINCT x), max(in_worker(x)) FILTER (WHERE x = 1) FROM t;
SQL

# Here the library is loaded in the middle of the statement, by its trigger.
is($node->safe_psql('postgres', <<"SQL"), "5000\n$estimate", 'a statement that began before the library was loaded');
CREATE FUNCTION load_hll() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN PERFORM hll_empty(); END';
CREATE EVENT TRIGGER loading ON ddl_command_start WHEN TAG IN ('CREATE TABLE AS') EXECUTE FUNCTION load_hll();
SET hll.approximate_count_distinct = on;
CREATE TABLE early AS $count;
TABLE early;
$count;
SQL

$node->safe_psql('postgres', <<'SQL');
CREATE EXTENSION citext;
CREATE EXTENSION seg;
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE DOMAIN positive AS numeric CHECK (VALUE > 0);
CREATE TYPE pair AS (a positive, dropped citext, b text[]);
ALTER TYPE pair DROP ATTRIBUTE dropped;
CREATE DOMAIN email AS citext;
CREATE TYPE contact AS (id int, emails email[]);
CREATE TYPE seg_range AS RANGE (subtype = seg);
CREATE TYPE pattern_range AS RANGE (subtype = text, subtype_opclass = text_pattern_ops);
CREATE TABLE samples (i int, t text, c text COLLATE "C", p pair, e email);
GRANT SELECT ON samples TO PUBLIC;
SQL

sub estimated
{
	my @arguments = @_;
	my @plans = split /\n\n/,
	  as_reports(join "\\echo\n", map { "EXPLAIN VERBOSE SELECT count(DISTINCT $_) FROM samples;\n" } @arguments);

	die 'a plan is missing' if @plans != @arguments;
	return [ map { $arguments[$_] } grep { $plans[$_] =~ /hll_count/ } 0 .. $#plans ];
}

my @lossless = (
	qw(i t c p i::positive i::float8 ARRAY[i] ARRAY[p]),
	(map { "t::$_" } qw(varchar char(3) name uuid inet jsonb mood interval tstzrange nummultirange)),
	'(i, (t, p))', 'e::text');
my @lossy = (
	qw(e ARRAY[e] samples),
	(map { "t::$_" } qw(citext seg contact seg_range seg_multirange pattern_range hll hll_hashval)),
	'(i, (t, e))', 'ARRAY[(i, e)]', 'p ORDER BY p USING *<');

is_deeply(estimated(@lossless), \@lossless, 'types that we hash ourselves are estimated');
is_deeply(estimated(@lossy), [], 'those whose hash can lose values are not');

SKIP:
{
	skip 'the server has no ICU', 1
	  unless $node->safe_psql('postgres', "SELECT count(*) FROM pg_collation WHERE collprovider = 'i' AND collname <> 'unicode'");

	$node->safe_psql('postgres', "CREATE DATABASE unicode TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C'");
	$node->safe_psql('unicode', <<"SQL");
CREATE EXTENSION hll;
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TYPE login AS (name text COLLATE caseless);
$table
SQL
	unlike(as_reports(<<'SQL', 'unicode'), qr/hll_count/, 'nor is text under a nondeterministic collation');
EXPLAIN VERBOSE SELECT count(DISTINCT s), count(DISTINCT ARRAY[s]), count(DISTINCT (x, s)), count(DISTINCT ROW(x)::login)
FROM (SELECT x, x::text COLLATE caseless AS s FROM t) texts;
SQL
}

# The duplicates are gone when the index is made, but not for an older snapshot.
$node->safe_psql('postgres', 'CREATE TABLE deduplicated AS TABLE t');
my $old = session($node);

$old->("LOAD 'hll'; SET hll.approximate_count_distinct = on; BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT");
$node->safe_psql('postgres', <<'SQL');
DELETE FROM deduplicated WHERE ctid NOT IN (SELECT min(ctid) FROM deduplicated GROUP BY x);
CREATE UNIQUE INDEX ON deduplicated (x);
SQL
is($old->('SELECT count(*), count(DISTINCT x) FROM deduplicated'), '20000|5000', 'a unique index is not trusted for an older snapshot');
$old->();

my $rollup = 'EXPLAIN VERBOSE SELECT hll_count(x) FROM t GROUP BY ROLLUP (x < 9)';

$node->safe_psql('postgres', 'ANALYZE t');
like(as_reports($rollup), qr/hll_union_agg.*HllScan/s, "with preloading, a connection's first query sketches first");
like(
	$node->safe_psql('postgres', "$rollup; \\echo second\n$rollup"),
	qr/\A(?:(?!HllScan).)*^second$ .*HllScan/msx,
	'and without, its second does');

$node->safe_psql('postgres', 'CREATE DATABASE other');
$node->safe_psql('other', $table);
is(as_reports($count, 'other'), 5000, 'a database without the extension counts exactly');

is($node->safe_psql('other', <<"SQL"), "5000\n$estimate\n5000", 'a cached plan follows the extension, of 1.0 too');
LOAD 'hll';
SET hll.approximate_count_distinct = on;
PREPARE p AS $count;
EXECUTE p;
CREATE EXTENSION hll VERSION '1.0';
EXECUTE p;
DROP EXTENSION hll;
EXECUTE p;
SQL

for my $version (qw(1.0 1.1))
{
	like($node->safe_psql('other', <<"SQL"), qr/hll_union_agg.*HllScan.*Distinct Counts: estimated/s, "the catalog of $version has all that it takes");
LOAD 'hll';
BEGIN;
CREATE EXTENSION hll VERSION '$version';
ANALYZE t;
SET hll.approximate_count_distinct = auto;
EXPLAIN (ANALYZE, VERBOSE) SELECT count(*) FROM (TABLE t UNION TABLE t) both_copies;
ROLLBACK;
SQL
}

SKIP:
{
	skip 'postgresql-hll is not at hand', 1 unless $ENV{HLL_PEER};

	my $moving = start_with_peer();

	$moving->safe_psql('postgres', "CREATE EXTENSION hll; $table");
	use_files('ours');
	is($moving->safe_psql('postgres', "LOAD 'hll'; SET hll.approximate_count_distinct = on; $count"),
		5000, "a catalog that is still postgresql-hll's counts exactly");
}

done_testing();
