# Many clients add to the same sketches, and lose nothing, even in a crash.
use strict;
use warnings;

use HllTest qw(start_node query create_kinds kinds_in);
use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('writes', conf => ['autovacuum = off']);

# "exact" keeps whole hashes, so that a single lost value shows.  "small" passes
# through every stored kind, and "large" is toasted.
$node->safe_psql(
	'postgres', q{
	CREATE TABLE events (id bigserial);
	CREATE TABLE totals (key int PRIMARY KEY, exact hll, small hll, large hll);

	CREATE FUNCTION sketches_of(ids bigint[], OUT exact hll, OUT small hll, OUT large hll)
	BEGIN ATOMIC
		SELECT hll_add_agg(hll_hash(id), 14, 5, 131072, 1), hll_agg(id, 10), hll_agg(id, 15)
		FROM unnest(ids) id;
	END;

	CREATE VIEW totals_match_events AS
	SELECT (t.exact, t.small, t.large) = (e.exact, e.small, e.large)
	FROM totals t, sketches_of(ARRAY(TABLE events)) e;
});

my $script = $node->basedir . '/upsert.sql';
append_to_file(
	$script, q{
	WITH batch AS (
		INSERT INTO events SELECT FROM generate_series(1, 10) RETURNING id)
	INSERT INTO totals AS t SELECT 1, * FROM sketches_of(ARRAY(TABLE batch))
	ON CONFLICT (key) DO UPDATE
	SET exact = t.exact || excluded.exact, small = t.small || excluded.small,
		large = t.large || excluded.large;
});
my @pgbench = (
	'pgbench', '--no-vacuum', '--client=6', '--max-tries=100000',
	"--file=$script", $node->connstr('postgres'));

foreach my $isolation ('read\ committed', 'serializable')
{
	local $ENV{PGOPTIONS} = "-c default_transaction_isolation=$isolation";
	my $name = $isolation =~ tr/\\//dr;

	query('TRUNCATE events, totals');
	command_ok([ @pgbench, '--transactions=50' ], "$name: upserts run");
	is(query('SELECT hll_estimate(exact) FROM totals'),
		6 * 50 * 10, "$name: every value is counted");
	is(query('TABLE totals_match_events'),
		't', "$name: the bytes are those of one pass");
}

# No checkpoint follows, so these come back from the WAL alone.
create_kinds($node);
my $kinds = kinds_in($node);
query('TRUNCATE events, totals');

foreach my $round (1 .. 3)
{
	my $goal = query('SELECT count(*) + 1000 FROM events');
	my $log_start = -s $node->logfile;
	my $writers = IPC::Run::start(
		[ @pgbench, '--rate=500', "--time=$PostgreSQL::Test::Utils::timeout_default" ],
		'>&', \my $output);

	# The last round recovers from a checkpoint that was taken amid the writes.
	$node->poll_query_until('postgres', "SELECT count(*) >= $goal FROM events")
	  or die 'the writers made no progress';
	query('CHECKPOINT') if $round == 3;
	my $committed = query('SELECT count(*) FROM events');

	$node->stop('immediate');
	$writers->finish;
	$node->start;

	like(
		slurp_file($node->logfile, $log_start),
		qr/automatic recovery in progress/,
		"crash $round: the server recovers");
	cmp_ok(query('SELECT hll_estimate(exact) FROM totals'),
		'>=', $committed, "crash $round: what was committed is counted");
	is(query('TABLE totals_match_events'),
		't', "crash $round: the sketches hold the surviving rows and no others");
	is(kinds_in($node), $kinds, "crash $round: every kind survives");
}

done_testing();
