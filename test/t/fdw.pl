# Sharding with postgres_fdw: two servers each hold a partition, and send
# sketches rather than rows.  docs/clusters.md shows these queries.
use strict;
use warnings;

use List::Util qw(sum0);
use Test::More;

use HllTest qw(start_node);

my $rows = q{SELECT g % 6 site, '10.0.0.0'::inet + g * 7 % 9001 ip
	FROM generate_series(1, 30000) g};
my $head = start_node('head');
my @shards = map { start_node("shard$_") } 1, 2;

sub sql
{
	my ($script) = @_;
	return $head->safe_psql('postgres',
		"SET enable_partitionwise_aggregate = on; $script");
}

sql("CREATE EXTENSION postgres_fdw;
	CREATE TABLE whole AS $rows;
	CREATE TABLE logs (LIKE whole) PARTITION BY RANGE (site)");

for my $i (1, 2)
{
	my $shard = $shards[ $i - 1 ];

	$shard->safe_psql('postgres', 'CREATE TABLE logs (site int, ip inet)');
	sql(<<"SQL");
CREATE SERVER shard$i FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
    host '${\ $shard->host}', port '${\ $shard->port}', dbname 'postgres',
    extensions 'hll', batch_size '1000');
CREATE USER MAPPING FOR CURRENT_USER SERVER shard$i;
CREATE FOREIGN TABLE logs$i PARTITION OF logs
    FOR VALUES FROM (3 * $i - 3) TO (3 * $i)
    SERVER shard$i OPTIONS (table_name 'logs');
SQL
}
sql('INSERT INTO logs TABLE whole; ANALYZE logs1, logs2');

sub rows_fetched
{
	my ($query) = @_;

	return sum0 sql("EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) $query") =~
	  /Foreign Scan.*actual rows=(\d+)/g;
}

my $total = 'SELECT hll_agg(ip) FROM whole';
my $by_site = 'SELECT site, hll_count(ip), hll_agg(ip, 10) FROM logs
	GROUP BY site ORDER BY site';
my $by_shard = 'SELECT hll_union_agg(s) FROM (
	SELECT hll_agg(ip) s FROM logs1 UNION ALL SELECT hll_agg(ip) FROM logs2) t';

for (
	[ 'a sketch per shard', 2, $by_shard, $total ],
	[
		'a sketch per partition key', 6,
		'SELECT hll_union_agg(s) FROM (SELECT hll_agg(ip) s FROM logs GROUP BY site) t',
		$total
	],
	[ 'groups within a shard', 6, $by_site, $by_site =~ s/logs/whole/r ],
	[
		'hll_add_agg', 2,
		map { s/hll_agg\(ip\)/hll_add_agg(hll_hash_any(ip))/gr } $by_shard, $total
	],
	[ 'a plain call, which pulls rows', 30000, $total =~ s/whole/logs/r, $total ])
{
	my ($name, $fetched, $query, $on_one_server) = @$_;

	is(sql($query), sql($on_one_server), "$name: the answer of one server");
	is(rows_fetched($query), $fetched, "$name: $fetched rows cross the wire");
}

# Here the shards would estimate for any client of theirs, as the head does.
for my $node ($head, @shards)
{
	$node->safe_psql('postgres', "ALTER DATABASE postgres SET session_preload_libraries = 'hll';
		ALTER DATABASE postgres SET hll.approximate_count_distinct = on");
}
my $distinct = 'SELECT count(DISTINCT ip) FROM logs1';
my ($exact, $estimate) = split /\|/,
  sql('SELECT count(*), hll_count(ip) FROM (SELECT DISTINCT ip FROM whole WHERE site < 3) t');

isnt($estimate, $exact, 'an estimate can be told from the count');
is(sql($distinct), $estimate, 'count(DISTINCT) is estimated');
is(rows_fetched($distinct), 1, 'and by the shard');
is(sql("CREATE TABLE kept AS $distinct; TABLE kept"), $exact, 'a shard does not estimate what the head stores');

sql("ALTER SERVER shard$_ OPTIONS (DROP extensions)") for 1, 2;
is(rows_fetched($by_shard), 30000, 'it takes the option "extensions"');

is(rows_fetched($distinct), 1, 'without which count(DISTINCT) is still sent to the shard');
is(sql($distinct), $exact, 'and stays exact');

done_testing();
