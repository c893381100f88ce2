# Runs the Python example of docs/drivers.md, straight from the page.
use strict;
use warnings;

use List::Util qw(first);
use PostgreSQL::Test::Utils;
use Test::More;

use HllTest qw(start_node);

# Debian's package is for Debian's Python, which need not be first on the path.
my $python = first { system("$_ -c 'import psycopg' 2>/dev/null") == 0 } qw(/usr/bin/python3 python3);
plan skip_all => 'psycopg is not installed' unless $python;

my %example = slurp_file('docs/drivers.md') =~ /^```(\w+)\n(.*?)^```$/msg;
my $node = start_node('drivers');

local @ENV{qw(PGHOST PGPORT PGDATABASE)} = ($node->host, $node->port, 'postgres');

# What the program prints, starting from the page's table.
sub output_of
{
	my ($program) = @_;

	$node->safe_psql('postgres', "DROP TABLE IF EXISTS pages; $example{sql}");
	return join '', run_command([ $python, '-c', $program ]);
}

is(output_of($example{python}), 100, 'the example counts each id once');
is( $node->safe_psql('postgres',
		'SELECT visitors = (SELECT hll_agg(id::bigint) FROM generate_series(1, 100) id) FROM pages'),
	't', 'and stores the sketch that SQL would');
is(output_of($example{python} =~ s/%s::bigint\)/%s)/r), 101,
	'without its cast, a known id counts again, as the page warns');

done_testing();
