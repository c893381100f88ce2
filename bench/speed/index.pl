# The hll index: queries with it and without it, its size, and the cost to writers.
#
# HLL_LARGE=0 leaves out the table of ten times the rows, which takes minutes.
use strict;
use warnings;

use HllBench qw(rows session need_logs race milliseconds ratio verdict heading row);

my $whole = 'SELECT hll_count(ip) FROM';
my $db = session('SET client_min_messages = warning');
my ($on, $off) = map { session("SET hll.enable_index = $_") } qw(on off);

sub compare
{
	my ($name, $query, $target, $rounds) = @_;

	die "the index changes the answer to $query\n" if $on->($query) ne $off->($query);

	my ($scan, $index) = race($rounds // 15, [ $off, $query ], [ $on, $query ]);
	my $gain = ratio($scan, $index);

	row($name, milliseconds($scan), milliseconds($index), $gain, verdict($gain, $target));
	return;
}

# Other parts need "logs" as it is, so this one works on a copy.
need_logs();
$db->('CREATE TABLE indexed AS TABLE logs');
$db->('VACUUM (FREEZE, ANALYZE) indexed');
$db->('CREATE INDEX indexed_hll ON indexed USING hll (ts, ip)');
$db->("SELECT pg_prewarm('indexed'); CHECKPOINT");
my $size = $db->(q{SELECT round(100.0 * pg_relation_size('indexed_hll') / pg_relation_size('indexed'), 2)});

heading('Query', 'Index off, ms', 'Index on, ms', 'Times faster', 'Target');
compare('Whole table', "$whole indexed", '≥ 40');
compare('Whole table, `hll_add_agg` at log2m 11', 'SELECT hll_cardinality(hll_add_agg(hll_hash_integer(ip))) FROM indexed');
compare('The last 7 days of 30', "$whole indexed WHERE ts >= timestamptz '2025-01-31' - interval '7 days'", '≥ 15');
compare('By day', q{SELECT date_trunc('day', ts), hll_count(ip) FROM indexed GROUP BY 1 ORDER BY 1}, '≥ 4');
compare('The last 7 days, for one site', "$whole indexed WHERE ts >= '2025-01-24' AND site = 7");

$db->(q{DELETE FROM indexed WHERE ctid = ANY (ARRAY(
	SELECT format('(%s,1)', page * (relpages / 1000))::tid
	FROM pg_class, generate_series(0, 999) page WHERE relname = 'indexed'))});
compare('After 1,000 scattered deletes: nothing covered', "$whole indexed", '≥ 0.95');
$db->('VACUUM indexed');
compare('After those deletes and a `VACUUM`', "$whole indexed", '≥ 5');
$db->('DROP TABLE indexed');

if ($ENV{HLL_LARGE} // 1)
{
	session(
		'CREATE UNLOGGED TABLE large (LIKE logs)',
		(map { "INSERT INTO large SELECT ts + $_ * interval '30 days', ip # $_, site, bytes, url FROM logs" } 0 .. 9),
		'VACUUM (ANALYZE) large', 'CREATE INDEX ON large USING hll (ts, ip)', 'CHECKPOINT');
	compare('Whole table, with ten times the rows', "$whole large", '≥ 100', 5);
	$db->('DROP TABLE large');
}

# Writers append to a table that has summaries, or BRIN's.
my @kinds = qw(none brin hll);
my $sample = 'SELECT * FROM logs LIMIT ' . rows() / 50;
my $file = $db->('SHOW data_directory') . '/sample.copy';

$db->("COPY ($sample) TO '$file' (FORMAT binary)");
for my $kind (@kinds)
{
	$db->("CREATE TABLE with_$kind AS $sample");
	$db->("VACUUM with_$kind");
	$db->("CREATE INDEX ON with_$kind USING $kind (ts, ip)") if $kind ne 'none';
}

sub slowdown
{
	my ($name, $statement) = @_;
	my ($none, $brin, $hll) = race(15, map { [ $db, $statement =~ s/TARGET/with_$_/r ] } @kinds);
	my ($theirs, $ours) = map { ratio($_, $none) } $brin, $hll;

	row($name, $theirs, $ours, verdict($ours, '≤ ' . sprintf '%.2f', $theirs + 0));
	return;
}

print "\n";
heading('Cost', 'BRIN', 'hll', 'Target');
$db->('CREATE INDEX logs_brin ON logs USING brin (ts, ip)');
row('Size, % of the table', $db->(q{SELECT round(100.0 * pg_relation_size('logs_brin') / pg_relation_size('logs'), 2)}),
	$size, verdict($size, '≤ 1'));
$db->('DROP INDEX logs_brin; SET synchronous_commit = off');
slowdown('`COPY`, times as long as with no index', "COPY TARGET FROM '$file' (FORMAT binary)");
slowdown(
	'Single-row `INSERT`, likewise', q{DO $$ BEGIN FOR i IN 1 .. 30000 LOOP
		INSERT INTO TARGET VALUES (now(), i, 1, 200, 'https://example.com/page/1000000000'); END LOOP; END $$});
$db->('DROP TABLE ' . join ', ', map { "with_$_" } @kinds);
