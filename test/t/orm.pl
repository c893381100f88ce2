# The SQL that Django and SQLAlchemy send, for a role whose setting is auto.
use strict;
use warnings;

use List::Util qw(all first);
use PostgreSQL::Test::Utils;
use Test::More;

use HllTest qw(start_node);

# Debian's packages are for Debian's Python, which need not be first on the path.
my $python = first { system("$_ -c 'import django, sqlalchemy, psycopg2' 2>/dev/null") == 0 } qw(/usr/bin/python3 python3);
plan skip_all => 'Django, SQLAlchemy or psycopg2 is not installed' unless $python;

my $node = start_node('orm', conf => ['timezone = UTC']);

$node->safe_psql('postgres', <<'SQL');
CREATE TABLE sites AS SELECT id, CASE WHEN id > 9 THEN 'unused' ELSE ('{free,pro}'::text[])[1 + id % 2] END AS plan
    FROM generate_series(0, 11) id;
CREATE TABLE hits AS SELECT g AS id, timestamptz '2025-01-15' + g * interval '30 s' AS ts, g / 7 % 10 AS site_id,
    nullif(g * 31 % 20011, 0)::bigint AS visitor, ('{view,view,buy}'::text[])[1 + g % 3] AS name
    FROM generate_series(1, 100000) g;
ALTER TABLE sites ADD PRIMARY KEY (id);
ALTER TABLE hits ADD PRIMARY KEY (id);
VACUUM ANALYZE sites, hits;

CREATE ROLE exact LOGIN IN ROLE pg_read_all_data;
CREATE ROLE reports LOGIN IN ROLE pg_read_all_data;
ALTER ROLE reports SET session_preload_libraries = 'hll';
ALTER ROLE reports SET hll.approximate_count_distinct = auto;
SQL

# For each of a program's reports, its rows and its plan.
sub reports_of
{
	my ($program, $role) = @_;
	local @ENV{qw(PGHOST PGPORT PGUSER)} = ($node->host, $node->port, $role);
	my ($output, $errors) = run_command([ $python, "test/orm/${program}_reports.py" ]);

	die $errors if $errors ne '' || $output eq '';
	return map { /^(.*)\t(.*)\t(.*)$/ ? ($1 => { rows => $2, plan => $3 }) : die "unexpected output: $_\n" } split /\n/, $output;
}

# The same words, and numbers within four standard errors.
sub is_near
{
	my @results = @_;
	my ($got, $wanted) = map { [ split /[| ]/ ] } @results;

	return @$got == @$wanted
	  && all { $wanted->[$_] =~ /^\d+$/ ? abs($got->[$_] - $wanted->[$_]) <= 0.033 * $wanted->[$_] : $got->[$_] eq $wanted->[$_] }
	  0 .. $#$wanted;
}

for my $program (qw(django sqlalchemy))
{
	my %exact = reports_of($program, 'exact');
	my %auto = reports_of($program, 'reports');
	my $pager = delete $auto{pager};

	is($pager->{rows}, $exact{pager}{rows}, "$program: a pager's total is exact");
	like($pager->{plan}, qr/exact, because the counted column has a unique index/, 'for that reason');
	for my $name (sort keys %auto)
	{
		ok(is_near($auto{$name}{rows}, $exact{$name}{rows}), "$program, $name: the answer")
		  or diag("$auto{$name}{rows}\n$exact{$name}{rows}");
		like($auto{$name}{plan}, qr/HllScan.*Distinct Counts: estimated/, "$program, $name: reaches the scan");
	}
}

done_testing();
