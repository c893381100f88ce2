# Long loops can be cancelled, and the connection works afterwards.
use strict;
use warnings;

use HllTest qw(start_node error_of);
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('cancel');

# The outcome of a call during which a cancel request is pending.  The backend
# sends the request to itself as it computes the argument, and divides by zero
# if the call returns, so timing plays no part.  The first row fills the caches,
# since reading the catalogs would notice the request too.
sub with_cancel_pending
{
	my ($function, $argument) = @_;

	return error_of(
		$node, qq{
		SELECT $function(CASE WHEN countdown = 1 THEN argument
							  WHEN pg_cancel_backend(pg_backend_pid()) THEN argument END) IS NULL,
			   1 / countdown
		FROM (SELECT $argument AS argument, generate_series(1, 0, -1) AS countdown OFFSET 0) calls
	});
}

like(
	with_cancel_pending('hll_hash', '1'),
	qr/division by zero/,
	'a call with no loop runs to its end');

# The planner inlines this.
$node->safe_psql('postgres',
	q{CREATE FUNCTION intersect_with_empty(s hll) RETURNS bigint RETURN hll_intersection(s, '\x118a7f')});

my $series = 'FROM generate_series(1, 1000) g';
my @loops = (
	[ 'an array', 'hll_hash', "ARRAY(SELECT g $series)" ],
	[ 'a jsonb', 'hll_hash', "(SELECT jsonb_agg(g) $series)" ],
	[ 'a multirange', 'hll_hash', "(SELECT range_agg(int4range(2 * g, 2 * g + 1)) $series)" ],
	[ 'hashes', 'hll_print', "(SELECT hll_agg(g) $series)" ],
	[ 'registers', 'hll_print', "(SELECT hll_agg(g, 10) $series)" ],
	[ 'sketches', 'intersect_with_empty', "(SELECT hll_agg(g, 10) $series)" ],
	[ 'a sketch', 'hll_compact', 'hll_empty() || hll_hash(1)' ],
	[ 'a sketch', 'hll_from_compact', 'hll_compact(hll_empty() || hll_hash(1))' ],
	[ 'compact bytes', 'hll_compact_from_bytea', 'hll_compact(hll_empty() || hll_hash(1))::bytea' ]);

foreach my $loop (@loops)
{
	my ($name, $function, $argument) = @$loop;

	like(
		with_cancel_pending($function, $argument),
		qr/57014: canceling statement due to user request/,
		"$function of $name");
}

$node->safe_psql(
	'postgres', q{
	CREATE TABLE logs AS SELECT g % 1000 AS ip FROM generate_series(1, 200000) g;
	ALTER TABLE logs SET (parallel_workers = 2);
	CREATE VIEW endless AS SELECT generate_series(1, 1e18::bigint) AS n;
	CREATE PROCEDURE repeat_forever(query text) LANGUAGE plpgsql
		AS 'BEGIN LOOP EXECUTE query; END LOOP; END';
});

# None of these ends unless it is cancelled.
my %endless = (
	'hll_count' => 'SELECT hll_count(n) FROM endless',
	'hll_union_agg' => 'SELECT hll_union_agg(hll_empty() || hll_hash(n)) FROM endless',
	'a sliding window' => 'SELECT max(c) FROM (SELECT hll_count(n) OVER (ROWS 2000 PRECEDING) AS c FROM endless) q',
	'hll_profile' => "SELECT hll_profile('endless')",
	'hll_analyze' => q{CALL repeat_forever($$SELECT hll_analyze('logs')$$)},
	'a scan' => q{CALL repeat_forever('SET max_parallel_workers_per_gather = 0;
		SELECT hll_count(ip) FROM logs')},
	'a scan that spills' => q{CALL repeat_forever($$SET max_parallel_workers_per_gather = 0; SET work_mem = '64kB';
		SELECT hll_count(ip) FROM logs GROUP BY ip$$)},
	'a parallel scan' => q{CALL repeat_forever('SET parallel_setup_cost = 0;
		SELECT hll_count(ip) FROM logs')});

foreach my $name (sort keys %endless)
{
	my (undef, $output, $errors) = $node->psql(
		'postgres', qq{
		BEGIN;
		SET LOCAL statement_timeout = '300ms';
		$endless{$name};
		\\echo :LAST_ERROR_MESSAGE
		ROLLBACK;
		SELECT count(*) FROM pg_stat_progress_analyze WHERE pid = pg_backend_pid();
		SELECT hll_count(ip) FROM logs;
	},
		on_error_stop => 0,
		timeout => $PostgreSQL::Test::Utils::timeout_default);

	is( $output,
		"canceling statement due to statement timeout\n0\n1000",
		"$name stops, and the connection goes on");
	unlike($errors, qr/WARNING/, "$name leaves nothing behind");
}

done_testing();
