# Sketches reach a standby and a subscriber unchanged, and work there.
use strict;
use warnings;

use HllTest qw(start_node error_of create_kinds kinds_in);
use PostgreSQL::Test::Cluster;
use Test::More;

my $primary = start_node('primary', init => { allows_streaming => 'logical' });

$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

create_kinds($primary);
$primary->safe_psql(
	'postgres', q{
	CREATE TABLE logs AS SELECT g % 1000 AS ip FROM generate_series(1, 50000) g;
	VACUUM logs;
	DELETE FROM logs WHERE ip >= 900;

	-- With no key, a subscriber finds rows by comparing sketches and hashes.
	CREATE TABLE keyless (sketch hll, hash hll_hashval, compact hll_compact);
	ALTER TABLE keyless REPLICA IDENTITY FULL;
	CREATE PUBLICATION sketches FOR TABLE kinds, keyless;
});
$primary->wait_for_catchup($standby);

is(kinds_in($standby), kinds_in($primary), 'standby: every kind arrives');
is($standby->safe_psql('postgres', 'SELECT hll_count(ip) FROM logs'),
	900, 'standby: hll_count sees live rows only');
is( $standby->safe_psql(
		'postgres', "SELECT distinct_count FROM hll_profile('logs')"),
	900,
	'standby: hll_profile works');
like(
	error_of($standby, "SELECT hll_analyze('logs')"),
	qr/25006: cannot execute hll_analyze\(\) in a read-only transaction/,
	'standby: hll_analyze is refused');
$standby->stop;

my $subscriber = start_node('subscriber', bare => 1);
my $source = $primary->connstr('postgres') =~ s/'/''/gr;
my %binary = (in_text => 'false', in_binary => 'true');
my @formats = sort keys %binary;

foreach my $format (@formats)
{
	$subscriber->safe_psql('postgres', "CREATE DATABASE $format");
	$subscriber->safe_psql(
		$format, qq{
		CREATE EXTENSION hll;
		CREATE TABLE kinds (name text PRIMARY KEY, sketch hll);
		CREATE TABLE keyless (sketch hll, hash hll_hashval, compact hll_compact);
		CREATE SUBSCRIPTION $format CONNECTION '$source' PUBLICATION sketches
			WITH (binary = $binary{$format});
	});
}

sub check_subscribers
{
	my ($name) = @_;
	my $keyless = 'SELECT md5(sketch::bytea), hash, md5(compact::bytea) FROM keyless ORDER BY 1, 2';

	foreach my $format (@formats)
	{
		$subscriber->wait_for_subscription_sync($primary, $format, $format);
		is( kinds_in($subscriber, database => $format)
			  . $subscriber->safe_psql($format, $keyless),
			kinds_in($primary) . $primary->safe_psql('postgres', $keyless),
			"subscriber $format: $name");
	}
	return;
}

check_subscribers('the first copy');

$primary->safe_psql(
	'postgres', q{
	INSERT INTO keyless SELECT sketch, hll_hash(name), sketch FROM kinds;
	INSERT INTO kinds SELECT name || ' again', sketch FROM kinds;
});
check_subscribers('inserts');

$primary->safe_psql(
	'postgres', q{
	UPDATE kinds SET sketch = sketch || hll_hash(-1) WHERE name NOT LIKE 'matrix%';
	UPDATE kinds SET name = 'renamed' WHERE name = 'toasted';
	UPDATE keyless SET hash = hll_hash(0);
	DELETE FROM keyless WHERE hll_type(sketch) = 4;
});
check_subscribers('updates and deletes');

done_testing();
