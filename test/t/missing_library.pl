# Without the library an indexed table is out of reach.  docs/install.md has the way out.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Test::More;

use HllTest qw(start_node error_of query);

my $node = start_node('missing', conf => ['autovacuum = off']);
my ($way_out) = slurp_file('docs/install.md') =~ /If the library is gone.*?```sql\n(.*?)```/s;

# Other tests share the file, so the catalog is pointed away from it instead.
sub use_library
{
	my ($name) = @_;
	return query("UPDATE pg_proc SET probin = '\$libdir/$name' WHERE proname LIKE 'hll%' AND probin IS NOT NULL");
}

for my $case ([ absent => 'could not access file' ], [ plpgsql => 'could not find function "hll_index_handler"' ])
{
	my ($library, $error) = @$case;

	query(
		q{
		CREATE TABLE plain (id integer PRIMARY KEY, u integer);
		CREATE TABLE parted (u integer) PARTITION BY LIST (u);
		CREATE TABLE part PARTITION OF parted DEFAULT;
		INSERT INTO plain SELECT g, g FROM generate_series(1, 100) g;
		INSERT INTO parted SELECT u FROM plain;
		VACUUM plain, parted;
		CREATE INDEX plain_hll ON plain USING hll (u) WITH (log2m = 12, pages_per_range = 16);
		CREATE INDEX ON parted USING hll (u)});
	use_library($library);

	like(error_of($node, $_), qr/$error/, "$library: $_ fails as the manual says")
	  for 'TABLE plain', 'DROP INDEX plain_hll';
	is(error_of($node, $way_out), '', "$library: the way out runs");
	is( query(
			'INSERT INTO plain VALUES (0, 0); VACUUM plain;
			SELECT count(*) FROM plain UNION ALL SELECT count(*) FROM parted'),
		"101\n100",
		"$library: the tables are whole");

	use_library('hll');
	is(query(q{CREATE INDEX again ON plain USING hll (u); SELECT covered FROM hll_index_info('again')}),
		1, "$library: with the library back, indexes work again");
	query('DROP TABLE plain, parted');
}

done_testing();
