# What hll_set_defaults and hll_set_max_sparse set lasts for the connection, as
# in postgresql-hll.  Unlike there, it also reaches parallel workers.
use strict;
use warnings;

use Test::More;

use HllTest qw(start_node error_of);

my $node = start_node('settings');
$node->safe_psql('postgres',
	'CREATE TABLE number AS SELECT g FROM generate_series(1, 5000) g');

# Neither is what the defaults give: hll(11,5,-1,1), and sparse.
my $calls = 'SELECT FROM hll_set_defaults(16, 4, 0, 1), hll_set_max_sparse(0);';
my $expected = $node->safe_psql('postgres',
	"$calls SELECT md5(hll_add_agg(hll_hash_integer(g), 16, 4, 0, 1)::text) FROM number"
);
my $query = 'SELECT md5(hll_add_agg(hll_hash_integer(g))::text) FROM number;';

# The last line that the script prints.
sub result_of
{
	my ($script) = @_;
	my (undef, $output) = $node->psql('postgres', $script, on_error_stop => 0);

	return (split /\n/, $output)[-1];
}

$expected =~ s/^\s+//;
like(result_of("$calls SELECT hll_add_agg(hll_hash_integer(1))"),
	qr/^\\x147040/, 'the settings give a full sketch of hll(16,4,0,1)');
isnt(result_of($query), $expected, 'another connection is not affected');

for (
	[ 'a rollback', "BEGIN; $calls ROLLBACK;" ],
	[ 'an error', "BEGIN; $calls SELECT 1 / 0; COMMIT;" ],
	[ 'a savepoint', "BEGIN; SAVEPOINT s; $calls ROLLBACK TO s;" ],
	[ 'a refused call', "$calls SELECT hll_set_defaults(9, 9, 0, 1);" ],
	[ 'RESET ALL', "$calls RESET ALL;" ],
	[ 'DISCARD ALL', "$calls DISCARD ALL;" ])
{
	is(result_of("$_->[1] $query"), $expected, "they outlive $_->[0]");
}

# The leader takes no part, so every sketch is made in a worker.
my $parallel = <<'SQL';
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SQL
my $filter = 'SELECT count(*) FROM number
	WHERE hll_type(hll_empty(9, 5, 0, 1) || hll_hash_integer(g)) = 4;';

for my $before ($calls, "BEGIN; $calls ROLLBACK;")
{
	is(result_of("$parallel $before $query"),
		$expected, 'workers have the defaults');
	is(result_of("$parallel $before $filter"),
		5000, 'workers have the sparse limit');
}
like(
	$node->safe_psql('postgres', "$parallel $calls EXPLAIN ANALYZE $_"),
	qr/Workers Launched: [1-9]/,
	'that query did run in workers') for $query, $filter;

like(
	error_of($node, "LOAD 'hll'; SET hll.session_max_sparse = 1"),
	qr/22023.*HINT: .*hll_set_max_sparse/s,
	'the parameter behind a setting cannot be SET');

done_testing();
