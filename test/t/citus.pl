# A Citus coordinator and two workers on loopback.  Each query runs on a
# distributed table and on a local copy of it, and must give the same answer.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use HllTest qw(start_node error_of);

my ($sharedir) = run_command([qw(pg_config --sharedir)]);
plan skip_all => 'Citus is not installed'
  unless -e "$sharedir/extension/citus.control";

my ($coordinator, @workers) = map {
	start_node(
		$_,
		bare => 1,
		conf => [
			"shared_preload_libraries = 'citus,hll'",
			"listen_addresses = '127.0.0.1'",
			"citus.local_hostname = '127.0.0.1'",
			'citus.enable_statistics_collection = off',
			'citus.shard_count = 4',
			'max_connections = 50'
		])
} qw(coordinator worker1 worker2);

sub sql
{
	my ($script) = @_;
	return $coordinator->safe_psql('postgres', $script);
}

$_->safe_psql('postgres', 'CREATE EXTENSION citus') for $coordinator, @workers;
sql("SELECT citus_set_coordinator_host('127.0.0.1', ${\ $coordinator->port})");
sql("SELECT citus_add_node('127.0.0.1', ${\ $_->port})") for @workers;
sql(<<'SQL');
CREATE EXTENSION hll;
CREATE TABLE whole AS
    SELECT g id, g % 5 site, '10.0.0.0'::inet + g * 7 % 9000 ip,
           round(g % 300, g % 7) price, 'user ' || nullif(g % 4000, 0) login
    FROM generate_series(1, 20000) g;
CREATE TABLE logs AS TABLE whole;
SELECT create_distributed_table('logs', 'id');
SELECT truncate_local_data_after_distributing_table('logs');
SQL

# The statements that a script sends to the shards.
sub shard_queries
{
	my ($script) = @_;

	return
	  grep { /\blogs_\d+/ }
	  error_of($coordinator, "SET citus.log_remote_commands = on; $script") =~
	  /issuing (.*)/g;
}

sub same_answer
{
	my ($name, $script) = @_;

	return is(sql($script), sql($script =~ s/\blogs\b/whole/gr),
		"$name: the answer of one server");
}

sub sends_sketches
{
	my ($name, $script) = @_;
	my @queries = shard_queries($script);

	return ok(@queries && !grep({ !/hll_(?:add|union)_agg\(/ } @queries),
		"$name: shards send sketches")
	  || diag explain \@queries;
}

my $settings =
  'SELECT FROM hll_set_defaults(9, 4, 0, 0), hll_set_max_sparse(0);';
my $prepared = 'PREPARE p(int) AS SELECT hll_agg(ip, $1) FROM logs;';

for (
	[ hll_add_agg => 'SELECT hll_add_agg(hll_hash_any(ip), 12) FROM logs' ],
	[
		hll_union_agg =>
		  'SELECT hll_union_agg(hll_empty() || hll_hash_any(ip)) FROM logs WHERE id < 900'
	],
	[ 'plain calls' => 'SELECT hll_count(ip), hll_agg(ip) FROM logs' ],
	[
		'canonical hashes' =>
		  'SELECT hll_count(price), hll_count(login), hll_agg((site, price)) FROM logs'
	],
	[ log2m => 'SELECT hll_count(ip, 4), hll_agg(ip, 9 + 9) FROM logs' ],
	[ 'log2m as a parameter' => $prepared . 'EXECUTE p(8); EXECUTE p(10);' x 4 ],
	[ 'GROUP BY' => 'SELECT site, hll_agg(ip) FROM logs GROUP BY 1 ORDER BY 1' ],
	[
		'GROUP BY the distribution column' =>
		  'SELECT id, hll_agg(ip) FROM logs WHERE id < 30 GROUP BY 1 ORDER BY 1'
	],
	[
		FILTER => 'SELECT hll_agg(ip) FILTER (WHERE site = 1),
		    hll_agg(ip, 10) FILTER (WHERE id = 7) FROM logs'
	],
	[
		'HAVING and ORDER BY' => 'SELECT site FROM logs GROUP BY 1
		    HAVING hll_count(login) = 800 ORDER BY hll_count(id), 1 LIMIT 3'
	],
	[
		subqueries => 'WITH s AS MATERIALIZED (SELECT hll_agg(ip) FROM logs GROUP BY site)
		    SELECT hll_union_agg(hll_agg), (SELECT hll_count(login) FROM logs) FROM s'
	],
	[
		'a join' =>
		  'SELECT hll_count((a.ip, b.site)) FROM logs a JOIN logs b USING (id)'
	],
	[
		'no rows' =>
		  'SELECT hll_count(ip), hll_agg(ip), hll_agg(ip, 10) FROM logs WHERE id < 0'
	],
	[
		'only nulls' =>
		  'SELECT hll_count(login), hll_agg(login, 10) FROM logs WHERE login IS NULL'
	],
	[
		'hll_set_defaults and hll_set_max_sparse' =>
		  "$settings SELECT hll_count(ip), hll_agg(login) FROM logs"
	],
	[ hll_profile => q{SELECT * FROM hll_profile('logs', '{ip,price,login}')} ])
{
	my ($name, $script) = @$_;

	same_answer($name, $script);
	sends_sketches($name, $script);
}

# These cannot be split, so Citus pulls rows.
same_answer(@$_)
  for (
	[ DISTINCT => 'SELECT hll_agg(DISTINCT ip) FROM logs' ],
	[ 'log2m from a column' => 'SELECT hll_agg(ip, 9 + 0 * site) FROM logs' ],
	[ 'a window' => 'SELECT hll_count(ip) OVER (ORDER BY id) FROM logs WHERE id < 9' ],
	[ hll_matrix_agg => 'SELECT hll_matrix_agg(id), hll_agg(ip) FROM logs' ]);

my $approximate = 'SET citus.count_distinct_error_rate = 0.01;
	SELECT count(DISTINCT ip) FROM logs';
sends_sketches('citus.count_distinct_error_rate', $approximate);
cmp_ok(abs(sql($approximate) / 9000 - 1),
	'<', 0.04, 'count(DISTINCT) is within four times that error rate');

my $setting = 'SET hll.approximate_count_distinct = on;';
my $distinct = 'SELECT count(DISTINCT ip) FROM logs';
my $estimate = sql('SELECT hll_count(ip) FROM whole');

isnt($estimate, 9000, 'an estimate can be told from the count');
is(sql("$setting $distinct"), $estimate, 'count(DISTINCT) is estimated');
sends_sketches('count(DISTINCT)', "$setting $distinct");
same_answer("count(DISTINCT) $_->[0]", "$setting $_->[1]")
  for (
	[ 'by group' => 'SELECT site, count(DISTINCT ip) FILTER (WHERE id > 9) FROM logs GROUP BY 1 ORDER BY 1' ],
	[ 'of the distribution column' => 'SELECT count(DISTINCT id) FROM logs' ],
	[ 'on one shard' => 'SELECT count(DISTINCT ip) FROM logs WHERE id = 7' ],
	[ 'of rows' => 'SELECT count(DISTINCT (site, login)) FROM logs' ],
	[ 'of no rows' => 'SELECT count(DISTINCT ip) FROM logs WHERE site < 0' ],
	[ 'beside an exact one' => 'SELECT count(DISTINCT ip), count(DISTINCT login::tsvector) FROM logs' ],
	[
		'in HAVING and ORDER BY' => 'SELECT site FROM logs GROUP BY 1
		    HAVING count(DISTINCT ip) > 9 ORDER BY count(DISTINCT id) DESC, 1 LIMIT 3'
	],
	[
		'in subqueries' => 'SELECT max(n), (SELECT count(DISTINCT login) FROM logs)
		    FROM (SELECT count(DISTINCT ip) n FROM logs GROUP BY site) s'
	]);
is(sql("$setting PREPARE d AS $distinct;" . 'EXECUTE d;' x 7),
	join("\n", ($estimate) x 7), 'and when it is prepared');
like(sql("$setting EXPLAIN VERBOSE $distinct"), qr/LEAST.*hll_add_agg/s, 'EXPLAIN shows it');

# Whatever its shape, a statement for Citus is not made to sketch first.
my $auto = 'SET hll.approximate_count_distinct = auto;';
my $joined = 'SELECT plan, count(DISTINCT ip) FROM logs JOIN sites USING (site) GROUP BY 1 ORDER BY 1';

sql(q{CREATE TABLE sites AS SELECT site, site % 2 AS plan FROM generate_series(0, 4) site; SELECT create_reference_table('sites')});
is(sql("$auto $distinct"), $estimate, 'auto estimates');
sends_sketches("auto, $_->[0]", "$auto $_->[1]") for [ 'one table', $distinct ], [ 'a join', $joined ];
is_deeply([ sort(shard_queries("$auto $joined")) ], [ sort(shard_queries("$setting SET hll.enable_scan = off; $joined")) ],
	'the shards get the join as it was written');
like(sql("$auto EXPLAIN VERBOSE SELECT count(DISTINCT ip) FROM whole GROUP BY ROLLUP (site)"),
	qr/hll_union_agg.*HllScan.*Distinct Counts: estimated/s, "Citus's EXPLAIN shows a local table's plan");

# Citus hands a role's settings to the workers, whose client it is.
sql(<<'SQL');
CREATE ROLE reports LOGIN SUPERUSER;
ALTER ROLE reports SET hll.approximate_count_distinct = on;
CREATE TABLE kept (n bigint);
SQL
is($workers[0]->safe_psql('postgres', 'SHOW hll.approximate_count_distinct', extra_params => [qw(-U reports)]),
	'on', 'the workers have the setting');
is( $coordinator->safe_psql('postgres', 'INSERT INTO kept SELECT count(DISTINCT id) FROM logs RETURNING n',
		extra_params => [qw(-U reports)]),
	20000, 'but do not estimate what the coordinator stores');

like(error_of($coordinator, 'SELECT hll_count(ip, 3) FROM logs'),
	qr/22023: log2m 3 /, 'a log2m that only hll_add_agg takes is refused');
like(error_of($coordinator, 'SELECT hll_count(ip, site + 4) FROM logs'),
	qr/22023: log2m must be the same/, 'a varying log2m is refused');
unlike(sql('EXPLAIN VERBOSE SELECT hll_count(ip) FROM whole'),
	qr/hll_add_agg/, 'a query on a local table is not rewritten');

# Citus sends the shards hll_add_agg(hll_hash(ip), ...), which their indexes serve.
sql('CREATE INDEX ON logs USING hll (id, ip) WITH (pages_per_range = 4)');
sql('VACUUM (FREEZE, ANALYZE) logs');
same_answer('an index', 'SELECT hll_count(ip), hll_agg(ip) FROM logs WHERE id > 1000');
for my $query ('SELECT hll_count(ip) FROM logs', $distinct)
{
	my $plan = sql("$setting SET citus.explain_all_tasks = on; EXPLAIN ANALYZE $query");

	is(scalar(() = $plan =~ /Pages Summarized: [1-9]/g), 4, "each shard's index serves $query")
	  or diag $plan;
}

is( sql(<<'SQL'), '5|5|5|5', 'hll_analyze runs on each shard');
SELECT string_agg(result, '|') FROM run_command_on_shards('logs',
    $$SELECT distinct_count FROM hll_analyze('%s', '{site}')$$)
SQL

# On the distributed table itself it stores nothing, whoever owns that.
sql('CREATE ROLE keeper LOGIN; ALTER TABLE logs OWNER TO keeper');
is(sql(q{SELECT distinct_count FROM hll_analyze('logs') WHERE column_name = 'site'}),
	5, "hll_analyze counts another role's distributed table");
is(sql(q{SELECT count(*) FROM pg_attribute WHERE attrelid = 'logs'::regclass AND attoptions::text ~ 'n_distinct'}),
	0, '... but stores nothing');
like(error_of($coordinator, q{SELECT hll_analyze('logs', '{site}')}),
	qr/alter table command is currently unsupported/, '... and Citus refuses to store a named column');

my $grant = 'GRANT SET ON PARAMETER hll.approximate_count_distinct TO keeper';
my $own_default = 'SET SESSION AUTHORIZATION keeper; ALTER ROLE keeper SET hll.approximate_count_distinct = on';

like(error_of($coordinator, "$grant; $own_default"),
	qr/42501.*while executing command on/s, 'a grant on the setting does not reach the workers');
is(error_of($coordinator, "SELECT run_command_on_workers('$grant'); $own_default"), '', '... until it is repeated there');

sql(<<'SQL');
CREATE ROLE reader;
GRANT SELECT ON logs TO reader;
REVOKE EXECUTE ON FUNCTION hll_count(anyelement) FROM PUBLIC;
SQL
like(
	error_of($coordinator, 'SET ROLE reader; SELECT hll_count(ip) FROM logs'),
	qr/42501: permission denied for aggregate hll_count/,
	'the rewrite does not get around EXECUTE');

done_testing();
