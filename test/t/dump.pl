# A dump restores to the same sketches, and to the same hashes.
use strict;
use warnings;

use HllTest qw(start_node create_kinds kinds_in);
use Test::More;

my $node = start_node('dump');

create_kinds($node);
$node->safe_psql(
	'postgres', q{
	-- The labels get other OIDs when restored, and in another order.
	CREATE TYPE mood AS ENUM ('sad', 'happy');
	ALTER TYPE mood ADD VALUE 'calm' BEFORE 'happy';
	CREATE TYPE entry AS (mood mood, history mood[]);
	CREATE TABLE diary AS
	SELECT m AS mood, (m, enum_range(m, NULL))::entry AS entry, hll_hash(m) AS hash
	FROM unnest(enum_range(NULL::mood)) m;
	CREATE MATERIALIZED VIEW moods AS SELECT hll_agg(mood) FROM diary;

	CREATE TABLE modified (
		sketch hll(12, 6, 256, 0) DEFAULT hll_empty(12, 6, 256, 0) UNIQUE,
		estimate bigint GENERATED ALWAYS AS (hll_estimate(sketch)) STORED);
	CREATE INDEX ON modified USING hash (sketch);
	INSERT INTO modified VALUES (DEFAULT), (hll_empty(12, 6, 256, 0) || hll_hash(1));

	CREATE TABLE compact (name text, sketch hll_compact, EXCLUDE USING hash (sketch WITH =));
	INSERT INTO compact TABLE kinds;
	CREATE TABLE compact_modified (sketch hll_compact(12) DEFAULT hll_empty());
	INSERT INTO compact_modified VALUES (DEFAULT), (hll_empty(12) || hll_hash(1));
	CREATE VIEW unchanged AS
	SELECT sketch FROM compact_modified WHERE sketch = sketch || sketch || hll_hash(1);

	-- A small sample misses most of the 70 addresses, so their count is stored.
	CREATE TABLE logs AS SELECT least(g, 70) AS ip FROM generate_series(1, 20000) g;
	ALTER TABLE logs ALTER ip SET STATISTICS 1;
	ANALYZE logs;
	SELECT hll_analyze('logs');
});

my $hashes = q{
	SELECT hll_agg(mood), hll_agg(entry), hll_agg(hash) FROM diary;
	TABLE moods;
};
my $definitions = q{
	SELECT format_type(atttypid, atttypmod) FROM pg_attribute
	WHERE attrelid = 'modified'::regclass AND attname = 'sketch';
	SELECT estimate FROM modified ORDER BY 1;
	SELECT 'n_distinct=70' = ANY (attoptions) FROM pg_attribute
	WHERE attrelid = 'logs'::regclass AND attnum = 1;
};

# Each way has a value of bytea_output, and options for pg_dump.
my %ways = (
	hex => ['hex'],
	escape => ['escape'],
	escape_inserts => [ 'escape', '--inserts' ]);

foreach my $way (sort keys %ways)
{
	my ($bytea_output, @options) = @{ $ways{$way} };
	my $file = $node->basedir . "/$way.dump";

	$node->safe_psql(
		'postgres', qq{
		ALTER DATABASE postgres SET bytea_output = $bytea_output;
		CREATE DATABASE $way;
	});
	$node->command_ok(
		[ 'pg_dump', '--format=custom', "--file=$file", @options, 'postgres' ],
		"$way: pg_dump");
	$node->command_like(
		[ 'pg_restore', '--table=kinds', '--file=-', $file ],
		$bytea_output eq 'hex' ? qr/\\x108b7f/ : qr/\\020\\+213/,
		"$way: the dump is in that format");
	$node->command_ok([ 'pg_restore', '--exit-on-error', "--dbname=$way", $file ],
		"$way: pg_restore");
	$node->safe_psql('postgres', 'ALTER DATABASE postgres RESET bytea_output');

	is(kinds_in($node, database => $way), kinds_in($node), "$way: every kind");
	is( kinds_in($node, database => $way, table => 'compact'),
		kinds_in($node, table => 'compact'),
		"$way: every kind, compact");
	is( $node->safe_psql(
			$way, q{
			SELECT format_type(atttypid, atttypmod), hll_estimate(sketch) FROM pg_attribute, unchanged
			WHERE attrelid = 'compact_modified'::regclass AND attname = 'sketch'}),
		'hll_compact(12,5,-1,1)|1',
		"$way: a compact column's type modifier, and a view of it");
	is( $node->safe_psql($way, $hashes),
		$node->safe_psql('postgres', $hashes),
		"$way: enums hash as before");
	is( $node->safe_psql($way, $definitions),
		"hll(12,6,256,0)\n0\n1\nt",
		"$way: type modifier, generated column and the planner's count");
}

done_testing();
