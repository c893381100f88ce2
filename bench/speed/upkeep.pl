# What the index with INCLUDE costs beside a covering B-tree and the index without:
# its size, its build, VACUUM, and the time of writers.
use strict;
use warnings;

use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

use HllBench qw(rows session race ratio verdict heading row);
use HllEvents qw(need_events append_events scatter_updates);

my $db = session('SET client_min_messages = warning');
my @kinds = qw(none btree plain two four);
my %index = (
	btree => 'btree (tenant, ts) INCLUDE (name, country, visitor)',
	plain => 'hll (ts, tenant, visitor)',
	two => 'hll (tenant, ts) INCLUDE (visitor)',
	four => 'hll (tenant, name, country, ts) INCLUDE (visitor)');
my %figures;

# The seconds and the megabytes of WAL that a statement takes.
sub cost_of
{
	my ($statement) = @_;
	my $lsn = $db->('CHECKPOINT; SELECT pg_current_wal_insert_lsn()');
	my $start = clock_gettime(CLOCK_MONOTONIC);

	$db->($statement);
	return sprintf '%.2f s, %s MB', clock_gettime(CLOCK_MONOTONIC) - $start,
	  $db->("SELECT round((pg_current_wal_insert_lsn() - '$lsn') / 1e6, 1)");
}

need_events();
for my $kind (@kinds)
{
	my $own = $figures{$kind} = { build => '', size => '' };

	$db->($_) for 'CREATE TABLE live AS TABLE events', 'VACUUM ANALYZE live';
	if ($index{$kind})
	{
		$own->{build} = cost_of("CREATE INDEX live_index ON live USING $index{$kind}");
		$own->{size} = $db->(q{SELECT round(100.0 * pg_relation_size('live_index') / pg_relation_size('live'), 1)});
	}
	$own->{idle} = cost_of('VACUUM live');
	append_events('live', 0.01);
	$own->{appended} = cost_of('VACUUM live');
	scatter_updates('live');
	$own->{updated} = cost_of('VACUUM live');
	$db->('DROP TABLE live');
}

sub figures
{
	my ($name) = @_;
	return map { $figures{$_}{$name} } @kinds;
}

heading('Cost', 'No index', 'Covering B-tree', 'hll without `INCLUDE`', 'With it, two keys', 'Four keys', 'Target');
row('Size, % of the table', figures('size'), verdict($figures{two}{size}, '≤ 10') . '; ' . verdict($figures{four}{size}, '≤ 15'));
row('Build: time and WAL', figures('build'), '');
row('`VACUUM` with nothing to do', figures('idle'), '');
row('`VACUUM` after 1% more rows', figures('appended'), '');
row('`VACUUM` after 1,000 scattered updates', figures('updated'), '');

# Writers append to a table that has summaries.
my $sample = 'SELECT * FROM events LIMIT ' . rows() / 200;
my $file = $db->('SHOW data_directory') . '/events.copy';

$db->("COPY ($sample) TO '$file' (FORMAT binary)");
for my $kind (@kinds)
{
	$db->($_) for "CREATE TABLE with_$kind AS $sample", "VACUUM with_$kind";
	$db->("CREATE INDEX ON with_$kind USING $index{$kind}") if $index{$kind};
}

# The server hands an index its columns whether it wants them or not, so the
# target compares indexes of three columns.
sub slowdown
{
	my ($name, $statement) = @_;
	my ($none, @times) = race(15, map { [ $db, $statement =~ s/TARGET/with_$_/r ] } @kinds);
	my ($btree, $plain, $two, $four) = map { ratio($_, $none) } @times;

	row($name, 1, $btree, $plain, $two, $four, verdict($two, '≤ ' . sprintf '%.2f', $plain + 0));
	return;
}

slowdown('`COPY`, times as long', "COPY TARGET FROM '$file' (FORMAT binary)");
slowdown(
	'Single-row `INSERT`, likewise', q{DO $$ DECLARE e events; BEGIN SELECT * INTO e FROM events LIMIT 1;
		FOR i IN 1 .. 20000 LOOP INSERT INTO TARGET VALUES (e.*); END LOOP; END $$});
$db->('DROP TABLE ' . join ', ', map { "with_$_" } @kinds);
