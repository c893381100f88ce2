# Memory stays flat however often a function is called.
#
# HLL_CALLS and HLL_TOASTED_CALLS set the number of calls for a long run.
use strict;
use warnings;

use HllTest qw(start_node query);
use List::Util qw(min);
use Test::More;

my %calls = (
	inline => $ENV{HLL_CALLS} // 5000,
	toasted => $ENV{HLL_TOASTED_CALLS} // 2000);

# By then every cache is filled, and every aggregate's state has its final size.
my $warm_up = 1500;

# The smallest allocation takes 16 bytes, so one in every call is well past this.
my $bytes_per_call = 4;

start_node('memory', conf => [ 'jit = off', 'autovacuum = off' ]);

# A row this wide makes the server move every value that it can out of line.
query(
	q{
	CREATE TYPE mood AS ENUM ('sad', 'happy');
	CREATE TABLE inline AS
	SELECT hll_agg(g, 6) AS a, hll_agg(g + 50, 6) AS b, hll_agg(g, 6)::bytea AS bytes,
		   hll_agg(g, 9) FILTER (WHERE g < 5) AS exact,
		   hll_agg(g, 8)::hll_compact AS compact, hll_agg(g, 8)::hll_compact::bytea AS compact_bytes,
		   repeat('x', 50) AS string, repeat('x', 50)::char(60) AS padded,
		   repeat('1', 90)::numeric AS number, repeat('1', 300)::varbit AS bits,
		   '{a, b, c}'::text[] AS list, '{"a": [1.5, "b"]}'::jsonb AS document,
		   '{[1.5, 2), [3, 4)}'::nummultirange AS ranges,
		   'alpha & beta'::tsquery AS search, 'happy'::mood AS mood
	FROM generate_series(1, 100) g;

	CREATE TABLE toasted (LIKE inline, ballast text) WITH (toast_tuple_target = 128);
	SELECT format('ALTER TABLE toasted ALTER %I SET STORAGE external', attname)
	FROM pg_attribute WHERE attrelid = 'inline'::regclass AND attstorage <> 'p' \gexec
	ALTER TABLE toasted ALTER ballast SET STORAGE plain;
	INSERT INTO toasted SELECT *, repeat('x', 3000) FROM inline;

	CREATE TABLE indexed AS SELECT generate_series(1, 100) AS id;
	CREATE INDEX by_id ON indexed USING hll (id);

	CREATE FUNCTION used() RETURNS bigint VOLATILE
	RETURN (SELECT sum(used_bytes) FROM pg_backend_memory_contexts);
});
is( query('SELECT count(*) FROM ' . query(
		"SELECT reltoastrelid::regclass FROM pg_class WHERE relname = 'toasted'")),
	13,
	'the toasted arguments are out of line');

my @values = (qw(string padded number bits list document ranges), '(string, number)');

my @with_varlena = (
	map({ "$_(a)" }
		qw(hll_estimate hll_bounds hll_cardinality hll_registers hll_print
		  hll_schema_version hll_type hll_log2m hll_regwidth hll_expthresh hll_sparseon)),
	map({ "$_(a, b)" }
		qw(hll_union hll_intersection hll_difference hll_jaccard)),
	map({ "hll_hash($_)" } @values),
	'(SELECT max(estimate) FROM hll_estimators(a))',
	'hll_join_rows(a, n, b, n)',
	'hll_intersection_bounds(a, b, a)',
	'hll_add(a, hll_hash(n))',
	'hll_add_rev(hll_hash(n), exact)',
	'hll_resize(a, 4)',
	'hll(exact, -1, true)::hll(9)',
	'hll_from_bytea(bytes)',
	'hll_in(hll_out(a), 0, -1)',
	'hll_compact(a)',
	'hll_from_compact(compact)',
	'hll_compact_coerce(compact, -1, true)::hll_compact(8)',
	'hll_compact_from_bytea(compact_bytes)',
	'hll_compact_in(hll_compact_out(compact), 0, -1)',
	'hll_hash_text(string)',
	'hll_hash_bytea(bytes)',
	'hll_hash_any(list)');

my @with_fixed = (
	map({ "$_(n)" }
		qw(hll_hash_integer hll_hash_bigint hll_hashval hll_matrix_h hll_matrix_f hll_rho)),
	'hll_hash(search)',
	'hll_hash(mood)',
	'hll_hash_boolean(n > 0)',
	'hll_hash_smallint((n % 9)::int2)',
	'hll_hashval_in(int4out(n), 0, -1)',
	'hll_empty(4 + n % 9)',
	'hll_typmod_out(hll_typmod_in(ARRAY[int4out(4 + n % 9)]))',
	'hll_morris_estimate(hll_morris_increment((n % 9)::int2))',
	'hll_set_defaults(4 + n % 9, 5, -1, 1)',
	'hll_set_max_sparse(n % 9)',
	'hll_set_output_version(1)');

my @varlena_aggregates = (
	'hll_union_agg(a)', 'hll_union_agg(exact)', 'hll_union_agg(compact)',
	map { "hll_count($_)" } @values);
my @fixed_aggregates =
  ('hll_agg(n)', 'hll_add_agg(hll_hash(n))', 'hll_matrix_agg(n)');

# These run as statements of their own, which is slow, and so less often.
my @statements = (
	'hll_count(string), hll_agg(mood) FROM toasted',
	"hll_profile('inline', '{a, string, list}')",
	"hll_index_info('by_id')",
	"hll_analyze('inline', '{mood}')",
	"hll_analyze_reset('inline', '{mood}')");

sub is_flat
{
	my ($growth, $calls, $name) = @_;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return cmp_ok($growth, '<', $bytes_per_call * $calls,
		"$name: grew by $growth bytes in $calls calls");
}

# Samples the backend's memory twice inside the one query that makes the calls.
sub check_calls
{
	my ($table, $aggregate) = @_;
	my $end = $warm_up + $calls{$table};
	my $growth = query(
		qq{
		SELECT samples[3] - samples[2], result IS NULL
		FROM (SELECT $aggregate AS result,
					 array_agg(used()) FILTER (WHERE n IN (1, $warm_up, $end)) AS samples
			  FROM (SELECT generate_series(1, $end) AS n, * FROM $table OFFSET 0) arguments) run
	}) =~ s/\|f$//r;

	return is_flat($growth, $calls{$table}, "$aggregate, $table");
}

foreach my $table (sort keys %calls)
{
	check_calls($table, "count($_)") foreach @with_varlena;
	check_calls($table, $_) foreach @varlena_aggregates;
}
check_calls('inline', "count($_)") foreach @with_fixed;
check_calls('inline', $_) foreach @fixed_aggregates;

# The catalog caches come and go between statements, but a leak shows in each span.
foreach my $statement (@statements)
{
	my $calls = int($calls{inline} / 1000) + 300;
	my $repeat = "DO \$\$BEGIN FOR i IN 1..%d LOOP PERFORM $statement; COMMIT; END LOOP; END\$\$";
	my (undef, @used) = split /\n/,
	  query(join ';', map { (sprintf($repeat, $_), 'SELECT used()') } 10, 10, $calls, $calls);

	is_flat(min($used[1] - $used[0], $used[2] - $used[1]), $calls, $statement);
}

# No SQL runs between the rows of an HllScan, so ask the kernel for the peak.
SKIP:
{
	skip 'needs /proc', 2 unless -f '/proc/self/status';

	query(
		q{
		CREATE TABLE wide AS SELECT repeat(g % 3 || 'x', 25000) AS string, g % 3 AS site
		FROM generate_series(1, 4000) g
	});
	my $scan = 'SELECT hll_count(string) FROM wide GROUP BY site';
	my $peak = q{SELECT substring(pg_read_file('/proc/self/status') FROM 'VmPeak:\s*(\d+)')};
	my ($before, @lines) = split /\n/,
	  query("$peak; EXPLAIN ANALYZE $scan; $peak");

	like("@lines", qr/HllScan/, 'HllScan reads 200 MB of compressed text');
	cmp_ok($lines[-1] - $before, '<', 20_000, 'in less than 20 MB');
}

my $tested = join ' ', @with_varlena, @with_fixed, @varlena_aggregates,
  @fixed_aggregates, @statements;
my @functions = split /\n/, query(
	q{
	SELECT DISTINCT proname FROM pg_proc
	WHERE proname LIKE 'hll%' AND (probin IS NOT NULL OR prokind = 'a')
	  AND 'internal'::regtype <> ALL (proargtypes)
});
is(join(' ', grep { $tested !~ /\b$_\(/ } @functions),
	'', 'no function is left out');

done_testing();
