# Each recipe in the manual gives the same answer on a compact column.
use strict;
use warnings;

use HllTest qw(start_node);
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('recipes', bare => 1, conf => ['timezone = UTC']);
my @recipes = slurp_file('docs/recipes.md') =~ /^```sql\n(.*?)^```$/msg;
my @databases = qw(plain compact);

# Every day of the table has more values than a plain sketch counts exactly.
$node->safe_psql('postgres', 'CREATE DATABASE plain');
$node->safe_psql('plain',
	"CREATE EXTENSION hll;\n\\set rows 120000\n\\set addresses 40000\n" . slurp_file('bench/logs.sql'));
$node->safe_psql('postgres', 'CREATE DATABASE compact TEMPLATE plain');

sub same_answers
{
	my ($sql, $name) = @_;
	my ($plain, $compact) = map { $node->safe_psql($_, $sql) } @databases;

	is($compact, $plain, $name);
	return $compact;
}

same_answers(shift @recipes, 'the rollup is built');
$node->safe_psql('compact', 'ALTER TABLE daily ALTER visitors TYPE hll_compact');

same_answers($recipes[$_], 'recipe ' . ($_ + 2)) for 0 .. $#recipes;
same_answers('SELECT day, md5(visitors::hll_compact::bytea) FROM daily ORDER BY day',
	'the registers end up the same');

my ($upsert) = grep { /INSERT INTO daily.*ON CONFLICT/s } @recipes;

$upsert =~ s/RETURNING.*/WHERE daily.visitors <> daily.visitors || excluded.visitors RETURNING day/;
$node->safe_psql($_,
	"INSERT INTO logs (ts, ip) SELECT '2025-01-30 23:30', g FROM generate_series(1, 100) g")
  for @databases;
is(same_answers($upsert, 'an upsert of new values'), '2025-01-30', 'writes their day');
is(same_answers($upsert, 'the same upsert again'), '', 'is skipped');

done_testing();
