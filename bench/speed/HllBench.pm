# Times queries side by side, and prints Markdown tables.
package HllBench;

use strict;
use warnings;

use Carp;
use Exporter 'import';
use File::Basename;
use IO::Handle;
use IPC::Open2;
use List::Util qw(sum);
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

use HllFigure;

our @EXPORT_OK = qw(rows session peer_session duckdb_session need_table need_logs need_clicks race
  milliseconds ratio geometric_mean verdict heading row);

STDOUT->autoflush(1);

sub rows
{
	return $ENV{HLL_ROWS} // 10_000_000;
}

# Starts a program, and returns a function that gives it a request and returns
# its answer.  "ending" follows each request, and a line "~" each answer.
sub converse
{
	my ($ending, @command) = @_;

	open2(my $from, my $to, @command);
	return sub {
		my ($sql) = @_;
		my $output = '';

		print {$to} "$sql\n$ending";
		while (defined(my $line = <$from>))
		{
			return $output =~ s/\n\z//r if $line eq "~\n";
			$output .= $line;
		}
		croak "$command[0] ended on: $sql";
	};
}

# Opens a connection, and returns a function that runs SQL on it.
sub session
{
	my @setup = @_;
	my $run = converse(";\n\\echo ~\n", qw(psql -XAtq -v ON_ERROR_STOP=1));

	$run->($_) for @setup;
	return $run;
}

# The same for DuckDB, whose statements take one line.  False if it is not installed.
sub duckdb_session
{
	return $ENV{HLL_DUCKDB} && converse('', 'env', "NODE_PATH=$ENV{HLL_DUCKDB}", 'node', dirname(__FILE__) . '/duckdb.js');
}

# The two libraries have the same symbols, so each gets its own connection.
sub peer_session
{
	my @setup = @_;
	return session('SET search_path = peer, public', @setup);
}

sub exists_table
{
	my ($name) = @_;
	return session()->("SELECT to_regclass('$name')") ne '';
}

# Creates a table, unless an earlier part has, and writes it out so that no
# checkpoint runs during a measurement.
sub need_table
{
	my ($name, $query, $upkeep) = @_;

	session("CREATE TABLE $name AS $query", ($upkeep // 'VACUUM (FREEZE, ANALYZE)') . " $name", 'CHECKPOINT')
	  unless exists_table($name);
	return cache($name);
}

sub need_logs
{
	my $script = dirname(__FILE__) . '/../logs.sql';

	session('\set rows ' . rows(), '\set addresses ' . rows() / 5, "\\i '$script'", 'CHECKPOINT')
	  unless exists_table('logs');
	return cache('logs');
}

sub need_clicks
{
	my $script = dirname(__FILE__) . '/../clicks.sql';

	session('\set rows ' . rows() * 0.4, "\\i '$script'", 'CHECKPOINT') unless exists_table('clicks');
	cache('mixed_clicks');
	return cache('clicks');
}

# A plain scan keeps only a small ring of a large table's pages.
sub cache
{
	my ($name) = @_;

	session('SET client_min_messages = warning', 'CREATE EXTENSION IF NOT EXISTS pg_prewarm',
		"SELECT pg_prewarm('$name')");
	return;
}

sub median
{
	my @values = @_;
	my @sorted = sort { $a <=> $b } @values;

	return ($sorted[ $#sorted / 2 ] + $sorted[ @sorted / 2 ]) / 2;
}

# Runs each [session, query] in turn, once to warm up and then "rounds" times.
# Returns for each its list of times.  Taking turns makes a slow spell of the
# machine fall on all sides alike.
sub race
{
	my ($rounds, @sides) = @_;
	my @times = map { [] } @sides;

	for my $round (0 .. $rounds)
	{
		for my $i (0 .. $#sides)
		{
			my ($session, $query) = @{ $sides[$i] };
			my $start = clock_gettime(CLOCK_MONOTONIC);

			$session->($query);
			push @{ $times[$i] }, clock_gettime(CLOCK_MONOTONIC) - $start if $round > 0;
		}
	}
	return @times;
}

sub milliseconds
{
	my ($times) = @_;
	my $value = 1000 * median(@$times);

	return sprintf $value < 10 ? '%.2f' : $value < 100 ? '%.1f' : '%.0f', $value;
}

# One side's time divided by the other's.  Only printing rounds it.
sub ratio
{
	my ($above, $below) = @_;
	return HllFigure->new(median(@$above) / median(@$below));
}

sub geometric_mean
{
	my @values = @_;
	return HllFigure->new(exp(sum(map { log } @values) / @values));
}

# A cell that gives a target such as "≥ 3.5", and says if a figure missed it.
sub verdict
{
	my ($figure, $target) = @_;
	return '' unless defined $target;

	my ($relation, $limit) = split ' ', $target;
	my $met = $relation eq '≥' ? $figure >= $limit : $figure <= $limit;
	return $met ? $target : sprintf '%s, **missed** at %.4g', $target, $figure;
}

sub row
{
	my @cells = @_;

	print '| ', join(' | ', map { s/\|/\\|/gr } @cells), " |\n";
	return;
}

sub heading
{
	my @cells = @_;

	row(@cells);
	print '|---', '|--:' x $#cells, "|\n";
	return;
}

1;
