# The dashboard with its table in shared_buffers, against exact counting and DuckDB.
use strict;
use warnings;

use Cwd;
use List::Util qw(min sum);

use HllBench qw(session duckdb_session need_clicks need_table race ratio geometric_mean verdict heading row);
use HllDashboard qw(queries sql);

need_clicks();
need_table('fresh_clicks', 'TABLE clicks', 'ANALYZE');

my %sessions = map { $_ => session('SET jit = on') } qw(hll exact fresh);
my $two = session('SET jit = on', 'SET max_parallel_workers_per_gather = 1');
my $duckdb = duckdb_session();

if ($duckdb)
{
	my $file = getcwd() . '/clicks.csv';

	$sessions{hll}->("\\copy clicks TO '$file' (FORMAT csv)");
	$duckdb->(q{SET timezone = 'UTC'});
	$duckdb->('CREATE TABLE clicks (id int8, ts timestamptz, site int4, visitor int8, visit uuid, address text, '
		  . 'city int4, country text, device text, action text, page text, search text, ms int4, price numeric(8, 2), is_robot bool)');
	$duckdb->("COPY clicks FROM '$file' (HEADER false, ALLOW_QUOTED_NULLS false)");
	unlink $file;
	$sessions{duckdb} = $duckdb;
}

sub mean_squared_error
{
	my ($counts, $exact, @groups) = @_;
	return sum(map { ($counts->[$_] / $exact->[$_] - 1)**2 } @groups) / @groups;
}

# That of each side, over the groups of 100 values or more.
sub squared_errors
{
	my ($query) = @_;
	my ($exact, @others) = map { [ split /\n/, $sessions{$_}->(sql($query, $_, 'clicks', 1)) ] }
	  'exact', 'hll', $duckdb ? 'duckdb' : ();
	my @large = grep { $exact->[$_] >= 100 } 0 .. $#$exact;

	die "the sides find different groups in: $query->[0]\n" if grep { @$_ != @$exact } @others;
	return if !@large;
	return [ map { mean_squared_error($_, $exact, @large) } @others ];
}

my (%ratios, @errors);

for my $query (queries())
{
	my $sql = sql($query, 'hll', 'clicks');
	my ($ours, $exact, $parallel, $fresh, $theirs) = race(
		3,
		[ $sessions{hll}, $sql ],
		[ $sessions{exact}, sql($query, 'exact', 'clicks') ],
		[ $two, $sql ],
		[ $sessions{fresh}, sql($query, 'hll', 'fresh_clicks') ],
		$duckdb ? [ $duckdb, sql($query, 'duckdb', 'clicks') ] : ());

	push @{ $ratios{one} }, ratio($exact, $ours);
	push @{ $ratios{two} }, ratio($exact, $parallel);
	push @{ $ratios{fresh} }, ratio($exact, $fresh);
	push @{ $ratios{duckdb} }, ratio($ours, $theirs) if $duckdb;
	push @errors, squared_errors($query);
}
$sessions{fresh}->('DROP TABLE fresh_clicks');

for my $query (queries())
{
	my ($ours, $exact) = race(1, map { [ $sessions{$_}, sql($query, $_, 'mixed_clicks') ] } qw(hll exact));

	push @{ $ratios{mixed} }, ratio($exact, $ours);
}

heading('Times faster than one process of `count(DISTINCT)`', 'Geometric mean', 'Least', 'Target');
for my $case (
	[ one => 'One process', '≥ 9' ],
	[ two => 'Two processes' ],
	[ fresh => 'On a table that was never vacuumed' ],
	[ mixed => 'On `mixed_clicks`', '≥ 9' ])
{
	my @values = @{ $ratios{ $case->[0] } };

	row($case->[1], geometric_mean(@values), min(@values), verdict(geometric_mean(@values), $case->[2]));
}

sub error_of
{
	my ($side) = @_;
	return sprintf '%.2f', 100 * sqrt(sum(map { $_->[$side] } @errors) / @errors);
}

print "\n";
heading('Beside DuckDB', 'Time, as a geometric mean', 'Error, %', 'Target');
if ($duckdb)
{
	my $mean = geometric_mean(@{ $ratios{duckdb} });

	row('`hll_count`', $mean, error_of(0), verdict($mean, '≤ 1.5'));
	row('`approx_count_distinct` of DuckDB ' . $duckdb->('SELECT version()') =~ s/^v//r, '1.0', error_of(1), '');
}
else
{
	row('`hll_count`; DuckDB is not installed, and was skipped', '', error_of(0), '');
}
