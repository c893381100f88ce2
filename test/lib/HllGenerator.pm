# Random tables and queries for HllScan, from Perl's seeded rand().
package HllGenerator;

use strict;
use warnings;

use Exporter 'import';

our @EXPORT_OK = qw(random_table random_query);

# For each type, a value made from the integer N, and what can be done with it.
my %types = (
	bool => { value => 'N % 2 = 0', hash => 'boolean' },
	int2 => { value => '(N % 30000 - 99)::int2', hash => 'smallint', is => 'integer' },
	int4 => { value => '(N * 7919 - 99999)::int4', hash => 'integer', is => 'integer' },
	int8 => { value => '(N - 9) * 4294967297', hash => 'bigint', is => 'integer' },
	date => { value => "date '2024-03-01' + (N % 300)::int4", is => 'time' },
	timestamp => { value => "timestamp '2024-03-09' + N * interval '17 min'", is => 'time' },
	timestamptz => { value => "timestamptz '2024-03-09' + N * interval '13 min'", is => 'time' },
	float8 => { value => "(CASE N % 9 WHEN 0 THEN '-0' WHEN 1 THEN 'NaN' ELSE N::float8 END)" },
	numeric => { value => 'round(N / 4.0, 2)' },
	interval => { value => "N * interval '1 hour'" },
	uuid => { value => 'md5(N::text)::uuid' },
	macaddr => { value => 'left(md5(N::text), 12)::macaddr' },
	inet => { value => "inet '10.0.0.0' + N" },
	name => { value => 'N::text::name' },
	varchar => { value => "'v' || N" },
	'char(9)' => { value => 'N::text' },
	'int4[]' => { value => 'ARRAY[N % 7, N]::int4[]' },

	# Short, long, compressed and out of line
	text => {
		value => "repeat(md5(N::text), CASE N % 41 WHEN 1 THEN 9 WHEN 2 THEN 999 ELSE 1 END)",
		hash => 'text'
	},
	bytea => {
		value => "convert_to(repeat(N::text, CASE N % 43 WHEN 1 THEN 3000 ELSE 1 END), 'UTF8')",
		hash => 'bytea'
	});

sub pick
{
	my @choices = @_;
	return $choices[ rand @choices ];
}

sub value_of
{
	my ($type, $number) = @_;
	return '(' . ($types{$type}{value} =~ s/\bN\b/($number)::int8/gr) . ")::$type";
}

sub random_column
{
	my ($name) = @_;
	my $type = pick(sort(keys %types), qw(int4 int4 timestamptz text));
	my $number = 'abs(hashint4(g + ' . int(rand 1e6) . ')::int8)';
	my $value = value_of($type, "$number % " . pick(3, 40, 700, 100_000));
	my $null = pick(('false') x 4, 'g % 3 = 0', 'g % 900 = 7', 'true');

	return {
		name => $name,
		type => $type,
		value => "CASE WHEN $null THEN NULL ELSE $value END"
	};
}

sub insert
{
	my ($table, $columns, $first, $last) = @_;
	my $names = join ', ', map { $_->{name} } @$columns;
	my $values = join ', ', map { $_->{value} } @$columns;

	return "INSERT INTO $table (id, $names) SELECT g, $values FROM generate_series($first, $last) g;";
}

sub definitions
{
	my @columns = @_;
	return join ', ', map { "$_->{name} $_->{type}" } @columns;
}

# Returns the SQL that builds a table with a history, and the table's columns.
sub random_table
{
	my ($table) = @_;
	my @columns = map { random_column("c$_") } 1 .. pick(2, 5, 12);
	my $added = random_column('added');
	my $definition = 'id int4, ' . definitions(@columns);
	my @sql = "CREATE TABLE $table ($definition)";

	if (rand() < 0.3)
	{
		my $reversed = definitions(reverse @columns) . ', id int4';
		@sql = (
			"$sql[0] PARTITION BY RANGE (id)",
			"CREATE TABLE ${table}_a PARTITION OF $table FOR VALUES FROM (0) TO (900)",
			"CREATE TABLE ${table}_b ($reversed)",
			"ALTER TABLE $table ATTACH PARTITION ${table}_b DEFAULT");
	}
	push @sql, map { "ALTER TABLE $table ALTER $_->{name} SET STORAGE external" }
	  grep { $_->{type} eq 'bytea' } @columns;
	push @sql, insert($table, \@columns, 1, 2000);

	my ($dropped) = splice @columns, rand @columns, 1;
	push @sql, "ALTER TABLE $table DROP $dropped->{name}",
	  "ALTER TABLE $table ADD " . definitions($added)
	  . pick('', ' DEFAULT ' . value_of($added->{type}, 5));
	push @columns, $added;

	push @sql, insert($table, \@columns, 2001, 3500),
	  "DELETE FROM $table WHERE id % 11 = 0 OR id BETWEEN 1200 AND 1600",
	  "UPDATE $table SET id = id + 1 WHERE id % 13 = 0",
	  'BEGIN', insert($table, \@columns, 5000, 5300), 'ROLLBACK';
	push @sql, "VACUUM $table" if rand() < 0.5;

	# The planner is told that groups are few, so that it takes the scan even
	# when they will overflow.
	push @columns, { name => 'id', type => 'int4' };
	for my $part ($table, $sql[0] =~ /PARTITION/ ? ("${table}_a", "${table}_b") : ())
	{
		push @sql, map {
			"ALTER TABLE $part ALTER $_->{name} SET (n_distinct = 2, n_distinct_inherited = 2)"
		} @columns;
	}
	return (join(";\n", @sql, "ANALYZE $table;"), \@columns);
}

sub random_clause
{
	my ($columns) = @_;
	my $column = pick(@$columns);
	my ($name, $type) = @$column{qw(name type)};
	my $kind = $types{$type}{is};

	return pick("$name IS NOT NULL", "length(${name}::text) % 3 < 2", "($name IS NULL OR id % 2 = 0)")
	  if !$kind || rand() < 0.2;

	my $other = pick(grep { ($types{$_}{is} // '') eq $kind } sort keys %types);
	my $value = value_of(pick($type, $other), pick(0, 1, 2, 20, 93, 500));
	my $operator = pick(qw(< <= = <> >= >));

	$value = "(SELECT $value)" if rand() < 0.3;
	return pick("$name $operator $value", "$value $operator $name");
}

sub random_sketch
{
	my ($columns, $grouped) = @_;
	my $column = pick(@$columns);
	my $name = $column->{name};
	my $hash = $types{ $column->{type} }{hash} // 'any';
	my $log2m = $grouped ? pick(', 4', ', 8', ', 11') : pick('', ', 4', ', 11');
	my $integer = $column->{type} eq 'int4' ? $name : 'id';

	return pick(
		"hll_agg($name$log2m)",
		"hll_agg($name$log2m)",
		"hll_count($name$log2m)",
		"hll_agg(($name, id % 3)$log2m)",
		"hll_agg(${name}::text$log2m)",
		"hll_matrix_agg($integer$log2m)",
		"hll_add_agg(hll_hash($name)$log2m)",
		"hll_add_agg(hll_hash_$hash($name)$log2m)",
		"hll_add_agg(hll_hash_$hash($name, 123), 9, 4, 16, 0)",
		"hll_add_agg(hll_hash_$hash($name, id % 2))",
		"hll_add_agg(${integer}::hll_hashval)");
}

sub random_key
{
	my ($columns) = @_;
	my $column = pick(@$columns);

	return pick($column->{name}, "date_trunc('day', $column->{name})")
	  if $column->{type} =~ /^timestamp/;
	return pick(($column->{name}) x 3, 'id % 7');
}

sub random_query
{
	my ($table, $columns) = @_;
	my @keys = map { random_key($columns) } 1 .. pick(0, 0, 1, 1, 2);
	my @clauses = map { random_clause($columns) } 1 .. pick(0, 1, 1, 2);
	my @aggregates = map { random_sketch($columns, scalar @keys) } 1 .. pick(1, 1, 3);

	push @aggregates, 'count(*)', 'count(' . pick(@$columns)->{name} . ')' if rand() < 0.4;
	@aggregates =
	  map { rand() < 0.2 ? "$_ FILTER (WHERE " . random_clause($columns) . ')' : $_ } @aggregates;

	return
		'SELECT ' . join(', ', @keys, @aggregates) . " FROM $table"
	  . (@clauses ? ' WHERE ' . join(' AND ', @clauses) : '')
	  . (@keys ? ' GROUP BY ' . join(', ', @keys) : '')
	  . (@keys && rand() < 0.2 ? ' HAVING count(*) > 1' : '');
}

1;
