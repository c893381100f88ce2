# The update to 1.2 replaces the aggregates, under whatever was built on them.
use strict;
use warnings;

use Test::More;

use HllTest qw(start_node upgrade_node);

my $node = start_node('windows_update', bare => 1);

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION hll VERSION '1.1';
	CREATE TABLE days AS
	SELECT day, hll_agg(g, 8) AS visitors FROM generate_series(1, 60) day, generate_series(day, 3 * day) g
	GROUP BY day;

	CREATE VIEW rolling AS
	SELECT day, hll_union_agg(visitors) OVER w, hll_count(day) OVER w, hll_agg(day, 6) OVER w,
		hll_add_agg(hll_hash(day), 6, 5, 4, 1) OVER w, hll_intersection(visitors, lag(visitors) OVER w)
	FROM days WINDOW w AS (ORDER BY day ROWS 6 PRECEDING);
	CREATE MATERIALIZED VIEW total AS SELECT hll_union_agg(visitors) FROM days;

	CREATE ROLE reader;
	REVOKE ALL ON FUNCTION hll_count(anyelement, integer) FROM PUBLIC;
	GRANT EXECUTE ON FUNCTION hll_count(anyelement, integer) TO reader;

	-- What a user of 1.1 may have written for want of a third argument
	CREATE FUNCTION hll_intersection(hll, hll, hll) RETURNS bigint RETURN -1;
});

my $state = q{
	TABLE rolling;
	REFRESH MATERIALIZED VIEW total;
	TABLE total;
	SELECT has_function_privilege(role, 'hll_count(anyelement, integer)', 'EXECUTE')
	FROM unnest('{public, reader}'::name[]) role;
	SELECT hll_intersection(hll_empty(), '\x118b7f', hll_empty()::hll_compact)};
my $moving = q{SELECT count(*) FROM pg_aggregate WHERE aggminvtransfn::text ~ 'hll_moving_inverse'};
my $before = $node->safe_psql('postgres', $state);

like($before, qr/^f\nt\n-1\z/m, 'in 1.1, the privileges and the function of the user apply');

# A session that has planned a window must notice the new definition.
is( $node->safe_psql(
		'postgres', q{
		PREPARE early AS SELECT md5(string_agg(r::text, '')) AS digest FROM rolling r;
		EXECUTE early \gset old_
		ALTER EXTENSION hll UPDATE;
		EXECUTE early \gset new_
		SELECT :'old_digest' = :'new_digest'}),
	't',
	'a prepared statement gives the same rows across the update');
is($node->safe_psql('postgres', "$state; $moving"), "$before\n10", 'all is the same, with moving aggregates');

my $dump = $node->basedir . '/dump';

$node->safe_psql('postgres', 'CREATE DATABASE restored');
$node->command_ok([ 'pg_dump', '--format=custom', "--file=$dump", 'postgres' ], 'pg_dump');
$node->command_ok([ 'pg_restore', '--exit-on-error', '--dbname=restored', $dump ], 'pg_restore');
is($node->safe_psql('restored', "$state; $moving"), "$before\n10", 'and after a restore');

# Unlike a restore, pg_upgrade creates each member from its catalog entry.
my $upgraded = upgrade_node($node);

is($upgraded->safe_psql('postgres', "$state; $moving"), "$before\n10", 'and after pg_upgrade');

done_testing();
