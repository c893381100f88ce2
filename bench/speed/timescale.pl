# TimescaleDB: a hypertable beside a plain table, and with a compressed chunk.
use strict;
use warnings;

use HllBench qw(rows session race milliseconds ratio verdict heading row);

my $admin = session('SET client_min_messages = warning');

if ($admin->('SHOW shared_preload_libraries') !~ /timescaledb/)
{
	print "TimescaleDB is not installed, so this part is left out.\n";
	exit;
}

# Other parts run without the library, so the extension gets its own database.
$admin->('CREATE DATABASE timescale');
local $ENV{PGDATABASE} = 'timescale';

# Chunks start on Thursdays, so these 77 days make eleven.
my $rows = int(rows() * 0.3);
my $db = session(
	'SET client_min_messages = error',
	'CREATE EXTENSION timescaledb',
	'CREATE EXTENSION hll',
	"CREATE TABLE plain AS
	 SELECT timestamptz '2026-01-01 00:00+00' + n * (interval '1848 hours' / $rows) AS ts,
	     (hashint8(n) & 2147483647) % ($rows / 8) AS visitor
	 FROM generate_series(0::bigint, $rows - 1) n",
	'CREATE TABLE hyper (ts timestamptz NOT NULL, visitor integer)',
	"SELECT create_hypertable('hyper', by_range('ts', interval '7 days'))",
	'INSERT INTO hyper TABLE plain',
	'VACUUM (FREEZE, ANALYZE) plain, hyper',
	(map { "CREATE INDEX ${_}_hll ON $_ USING hll (ts, visitor) WITH (pages_per_range = 32)" } qw(plain hyper)),
	'CHECKPOINT');
my ($on, $off) = map { session("LOAD 'hll'", "SET hll.enable_scan = $_") } qw(on off);

sub by_day
{
	my ($table) = @_;
	my $day = $table eq 'hyper' ? "time_bucket('1 day', ts)" : "date_bin('1 day', ts, '2026-01-01 00:00+00')";

	return "SELECT $day, hll_count(visitor) FROM $table GROUP BY 1 ORDER BY 1";
}

# Each side is a session and a query.
sub compare
{
	my ($name, $target, @sides) = @_;
	my @answers = map { $_->[0]->($_->[1]) } @sides;

	die "the answers differ: $name\n" if $answers[0] ne $answers[1];

	my ($first, $other) = race(11, @sides);
	my $figure = ratio($first, $other);

	row($name, milliseconds($first), milliseconds($other), $figure, verdict($figure, $target));
	return;
}

heading('First, and second', 'First, ms', 'Second, ms', 'Ratio', 'Target');
compare('By day: a hypertable by `time_bucket`, and a plain table by `date_bin`',
	'≤ 1.5', [ $on, by_day('hyper') ], [ $on, by_day('plain') ]);

$db->("ALTER TABLE hyper SET (timescaledb.compress, timescaledb.compress_orderby = 'ts')");
$db->("SELECT compress_chunk(chunk) FROM show_chunks('hyper', older_than => timestamptz '2026-01-08 00:00+00') chunk");
die "not one compressed chunk in eleven\n"
  if $db->('SELECT count(*) FILTER (WHERE is_compressed), count(*) FROM timescaledb_information.chunks') ne '1|11';
$db->('CHECKPOINT');

for my $case ([ 'in all', 'SELECT hll_count(visitor) FROM hyper' ], [ 'by day', by_day('hyper') ])
{
	my ($name, $query) = @$case;

	compare("One chunk compressed, $name: the scan off, and on", '≥ 4', [ $off, $query ], [ $on, $query ]);
}

undef $_ for $db, $on, $off;
$admin->('DROP DATABASE timescale WITH (FORCE)');
