# An expression of one column is computed once for each distinct value, and
# still gives the ordinary plan's answers.
use strict;
use warnings;

use Test::More;

use HllTest qw(start_node);

my $node = start_node('memo', conf => [ 'jit = off', 'max_parallel_workers_per_gather = 0' ]);

# "mixed" has equal values under both forms of header, since a column that is
# stored plain keeps the long one.
$node->safe_psql('postgres', <<'SQL');
CREATE TABLE t AS
SELECT g AS id, g % 50 AS small, nullif('c' || g % 41, 'c7') AS country, md5((g % 30)::text)::uuid AS tenant,
    '/docs/a-long-path/' || g % 300 AS path, round(g % 5, g % 3) AS price,
    repeat(md5((g % 7)::text), CASE g % 97 WHEN 0 THEN 400 WHEN 1 THEN 12 ELSE 1 END) AS body
FROM generate_series(1, 30000) g;
CREATE TABLE mixed (id integer, word text);
INSERT INTO mixed SELECT g, 'w' || g % 3 FROM generate_series(1, 2000) g;
ALTER TABLE mixed ALTER word SET STORAGE PLAIN;
COPY mixed FROM STDIN;
1	w0
2	w1
\.
ANALYZE;
CREATE FUNCTION label(anyelement) RETURNS text STABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
SQL
is($node->safe_psql('postgres', 'SELECT count(DISTINCT pg_column_size(word)) FROM mixed'), 2, 'there are two forms');

my @queries = (
	(   map { "SELECT $_, hll_agg(id, 8), count(*) FROM t GROUP BY 1" } 'upper(country)', "coalesce(country, 'none')",
		'nullif(small % 7, 3)', 'left(tenant::text, 1)', 'right(path, 2)', 'price::text', 'md5(body)', 'id / 3000',
		'repeat(country, CASE WHEN country < \'c11\' THEN 3000 ELSE 1 END)'),
	"SELECT hll_agg(lower(path), 8) FROM t WHERE path ~ '1.\$' AND upper(path) <> '/DOCS/A-LONG-PATH/11'",
	'SELECT pg_column_size(word), hll_count(id) FROM mixed GROUP BY 1',
	'SELECT n, (SELECT hll_agg(id, 8) FROM t WHERE (small + n) % 5 = 0) FROM generate_series(1, 3) n');

for my $query (@queries)
{
	my $digest = "SELECT md5(string_agg(r::text, ',' ORDER BY r::text)) FROM ($query) r;";
	my ($plan, @answers) = map { $node->safe_psql('postgres', $_) } "EXPLAIN $query",
	  "SET hll.enable_scan = off; $digest", "$digest SET work_mem = '64kB'; $digest";

	like($plan, qr/HllScan/, "the scan takes $query");
	is($answers[1], "$answers[0]\n$answers[0]", 'with the same answer, also in little memory');
}

for my $column (qw(small tenant path))
{
	cmp_ok($node->safe_psql('postgres', <<"SQL"), '<', 500, "30,000 rows need few evaluations of $column");
SET track_functions = 'all';
BEGIN;
SELECT FROM t GROUP BY label($column) HAVING hll_count(id) < 0;
SELECT calls FROM pg_stat_xact_user_functions WHERE funcname = 'label';
SQL
}

done_testing();
