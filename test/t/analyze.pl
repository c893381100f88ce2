# hll_analyze and hll_profile beside other sessions, on a standby, and across a restore.
use strict;
use warnings;

use HllTest qw(start_node query error_of session);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node(
	'primary',
	init => { allows_streaming => 1 },
	conf => [ 'autovacuum = off', 'synchronize_seqscans = off' ]);

# Advisory locks stop hll_analyze at a known point, so timing plays no part.
# Lock 1 stops the count halfway, in the hash function of a column's type.
# Lock 2 stops the ANALYZE, in an expression that has statistics.
query(
	q{
	CREATE FUNCTION gate(lock integer, n integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS
		'BEGIN IF n = 1 THEN PERFORM pg_advisory_xact_lock_shared(lock); END IF; RETURN n; END';

	CREATE TYPE gated;
	CREATE FUNCTION gated_in(cstring) RETURNS gated AS 'int4in' LANGUAGE internal IMMUTABLE STRICT;
	CREATE FUNCTION gated_out(gated) RETURNS cstring AS 'int4out' LANGUAGE internal IMMUTABLE STRICT;
	CREATE TYPE gated (INPUT = gated_in, OUTPUT = gated_out, LIKE = integer);
	CREATE CAST (gated AS integer) WITHOUT FUNCTION;
	CREATE FUNCTION gated_eq(gated, gated) RETURNS boolean AS 'int4eq' LANGUAGE internal STRICT;
	CREATE FUNCTION gated_hash(gated) RETURNS integer RETURN gate(1, $1::integer);
	CREATE OPERATOR = (LEFTARG = gated, RIGHTARG = gated, FUNCTION = gated_eq);
	CREATE OPERATOR CLASS gated_ops DEFAULT FOR TYPE gated USING hash AS
		OPERATOR 1 =, FUNCTION 1 gated_hash(gated);

	CREATE TABLE visits WITH (parallel_workers = 0) AS
		SELECT CASE WHEN g % 200 = 0 THEN g ELSE 0 END AS visitor,
			(g = 100000)::integer::text::gated AS halfway, 1 AS one
		FROM generate_series(1, 200000) g;
	CREATE STATISTICS gated_expression ON (gate(2, one)) FROM visits;
	ANALYZE visits;
});

my $statistics = q{
	SELECT attname, n_distinct, attoptions::text ~ 'n_distinct'
	FROM pg_stats JOIN pg_attribute USING (attname)
	WHERE tablename = 'visits' AND attrelid = 'visits'::regclass ORDER BY 1};
my $progress = q{
	SELECT relid::regclass, sample_blks_total = pg_relation_size(relid) / current_setting('block_size')::int,
		round(sample_blks_scanned::numeric / sample_blks_total, 1)
	FROM pg_stat_progress_analyze};
my $waiter = "FROM pg_locks WHERE locktype = 'advisory' AND NOT granted";
my $gatekeeper = session($node);

# Starts hll_analyze and waits until it stands at a lock.  Returns a function
# that lets it go on, and gives what it printed.
sub analyze_up_to
{
	my ($lock, $table) = @_;
	my $output = '';

	$gatekeeper->("SELECT pg_advisory_lock($lock)");
	my $psql = IPC::Run::start(
		[
			'psql', '-XAtq', '-d', $node->connstr('postgres'),
			'-c', "SELECT distinct_count FROM hll_analyze('$table', '{visitor, halfway, one}')"
		],
		'>&', \$output,
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
	$node->poll_query_until('postgres', "SELECT count(*) = 1 $waiter")
	  or die "hll_analyze never reached lock $lock";

	return sub {
		$gatekeeper->('SELECT pg_advisory_unlock_all()');
		$psql->finish;
		return $output;
	};
}

my $before = query($statistics);

foreach my $stage ([ 1, 'counting' ], [ 2, 'sampling' ])
{
	my ($lock, $name) = @$stage;
	my $finish = analyze_up_to($lock, 'visits');

	is( query(
			"SET lock_timeout = '1ms';
			INSERT INTO visits VALUES (-1, '0', 0);
			UPDATE visits SET visitor = -2 WHERE visitor = -1;
			SELECT count(*) FROM visits;
			DELETE FROM visits WHERE visitor = -2"),
		200001,
		"$name: readers and writers pass");
	like(error_of($node, 'BEGIN; LOCK visits IN SHARE UPDATE EXCLUSIVE MODE NOWAIT'),
		qr/55P03/, "$name: other maintenance waits");

	query("SELECT pg_cancel_backend(pid) $waiter");
	like($finish->(), qr/canceling statement due to user request/, "$name: it can be cancelled");
	is(query($statistics), $before, "$name: then nothing has changed");
}

my $finish = analyze_up_to(1, 'visits');

is(query($progress), 'visits|t|0.5', 'progress shows half of the pages');
query('SELECT pg_sleep(5)');
like(
	$finish->(),
	qr/\ANOTICE:  counting "visits": \d+ of \d+ pages read\n([A-Z]+: .*\n)*1001\n2\n1\n\z/,
	'a long count gives notice, and finishes');
is(query($progress), '', 'progress ends with the call');

# A lock that came later could deadlock, with all of the work done.
query(
	q{
	CREATE TABLE parted (LIKE visits) PARTITION BY LIST (one);
	CREATE TABLE parted_1 PARTITION OF parted FOR VALUES IN (1);
	CREATE TABLE parted_2 PARTITION OF parted FOR VALUES IN (2);
	INSERT INTO parted VALUES (1, '1', 1), (2, '0', 2);
});
$gatekeeper->('BEGIN; LOCK parted_2 IN SHARE UPDATE EXCLUSIVE MODE; SELECT pg_advisory_lock(1)');
like(
	error_of($node, "SET lock_timeout = '10ms'; SELECT hll_analyze('parted')"),
	qr/55P03(?!.*CONTEXT)/s, 'a busy partition stops it at the start');
$gatekeeper->('COMMIT; SELECT pg_advisory_unlock_all()');

$finish = analyze_up_to(1, 'parted');
like(error_of($node, 'BEGIN; LOCK parted_2 IN SHARE UPDATE EXCLUSIVE MODE NOWAIT'),
	qr/55P03/, 'the partitions are locked during the count');
is($finish->(), "2\n2\n2\n", '... which then finishes');
$gatekeeper->();

SKIP:
{
	my $explain = q{
		LOAD 'auto_explain'; SET auto_explain.log_min_duration = 0; SET auto_explain.log_level = notice;
		SET auto_explain.log_nested_statements = on; SET jit_above_cost = 0; SET hll.enable_scan = off;};

	skip 'needs JIT and auto_explain', 1
	  unless error_of($node, "$explain SELECT count(visitor) FROM parted") =~ /JIT:/;

	my ($plan) = error_of($node, "$explain SELECT hll_profile('parted')") =~
	  /(Query Text: SELECT pg_catalog\.count.*?)LOCATION/s;

	like($plan, qr/\A(?!.*JIT:).*Aggregate/s, 'the count is never compiled');
}

my $counted = "halfway|2|t\none|1|t\nvisitor|1001|t";

isnt($before =~ s/\|f$/|t/mgr, $counted, 'the sample had missed values');
is(query($statistics), $counted, 'the planner has the counts');

my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';

query('CREATE DATABASE restored');
command_ok([ 'pg_dump', '-Fc', '-f', $dump, $node->connstr('postgres') ], 'dump');
command_ok([ 'pg_restore', '-d', $node->connstr('restored'), $dump ], 'restore');
is($node->safe_psql('restored', "ANALYZE visits; $statistics"),
	$counted, 'the counts outlive a restore and an ANALYZE');

query('CREATE UNLOGGED TABLE scratch AS SELECT 1 AS x');
$node->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'backup', has_streaming => 1);
$standby->start;

is($standby->safe_psql('postgres', "SELECT * FROM hll_profile('visits', '{visitor}')"),
	'visitor|200000|0|1001|1001', "standby: a profile, with the primary's statistics");
like(
	error_of($standby, "SELECT hll_profile('scratch')"),
	qr/0A000: cannot access temporary or unlogged relations during recovery/,
	'standby: an unlogged table is refused');

# A foreign partition is read through its own owner's user mapping.  Through the
# caller's, the remote view would run as a superuser.
query(
	qq{
	CREATE EXTENSION postgres_fdw;
	CREATE ROLE tenant LOGIN;
	CREATE ROLE landlord;
	CREATE VIEW remote AS SELECT generate_series(1, 3) AS x WHERE current_user = 'tenant';
	GRANT SELECT ON remote TO tenant;
	CREATE SERVER loopback FOREIGN DATA WRAPPER postgres_fdw
		OPTIONS (host '${\ $node->host}', port '${\ $node->port}', dbname 'postgres');
	CREATE USER MAPPING FOR CURRENT_USER SERVER loopback;
	CREATE USER MAPPING FOR tenant SERVER loopback OPTIONS (user 'tenant', password_required 'false');
	CREATE TABLE sharded (x integer) PARTITION BY LIST (x);
	CREATE FOREIGN TABLE shard PARTITION OF sharded DEFAULT SERVER loopback OPTIONS (table_name 'remote');
	ALTER TABLE shard OWNER TO tenant;
});
is(query("SELECT row_count, distinct_count FROM hll_analyze('$_')"), '3|3', "$_ is read as the tenant")
  for qw(shard sharded);
like(
	error_of($node, "ALTER TABLE sharded OWNER TO landlord; SET ROLE landlord; SELECT hll_analyze('sharded')"),
	qr/42501: must be owner of foreign table shard/,
	"no one else acts as a partition's owner");

SKIP:
{
	skip 'needs virtual columns', 1 if query('SHOW server_version_num') < 180000;

	is( query(
			q{
			CREATE TABLE computed (x integer, y integer GENERATED ALWAYS AS (x % 4) VIRTUAL) PARTITION BY LIST (x);
			CREATE TABLE computed_all PARTITION OF computed DEFAULT;
			INSERT INTO computed SELECT generate_series(1, 20);
			SELECT distinct_count FROM hll_analyze('computed');
			ALTER TABLE computed_all OWNER TO tenant;
			SELECT distinct_count FROM hll_analyze('computed')}),
		"20\n4\n20\n4",
		'a virtual column is computed, whoever owns the partition');
}

# Types from contrib, with four values of which three are distinct
my %samples = (
	citext => q{'a', 'A', 'b', 'a '},
	hstore => q{'a=>1, b=>2', 'b=>2, a=>1', 'a=>2, b=>1', 'a=>1, b=>NULL'},
	ltree => q{'a.b', 'a.b', 'b.a', 'ab'},
	cube => q{'(1, 2)', '(1, 2), (1, 2)', '(2, 1)', '(1), (2)'});

foreach my $type (sort keys %samples)
{
  SKIP:
	{
		skip "$type is not installed", 1
		  unless query("SELECT count(*) FROM pg_available_extensions WHERE name = '$type'");

		is( query(
				"CREATE EXTENSION $type;
				CREATE TABLE of_$type AS SELECT unnest(ARRAY[$samples{$type}]::$type\[]) AS x;
				SELECT count(DISTINCT x), hll_count(x), hll_count(ARRAY[x]) FROM of_$type;
				SELECT distinct_count FROM hll_analyze('of_$type')"),
			"3|3|3\n3",
			"$type is counted by its own equality");
		is(query("SELECT hll_hash('a.b'::ltree) = hll_hash('a.b'::text)"),
			't', 'ltree hashes alike on every server')
		  if $type eq 'ltree';
	}
}

done_testing();
