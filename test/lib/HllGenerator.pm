# Random tables and queries for HllScan, from Perl's seeded rand().
package HllGenerator;

use strict;
use warnings;

use Exporter 'import';

our @EXPORT_OK = qw(pick random_table random_query random_zone random_bucket own_aggregates);

# For each type, a value made from the integer N, and what can be done with it.
my %types = (
	bool => { value => 'N % 2 = 0', hash => 'boolean' },
	int2 => { value => '(N % 30000 - 99)::int2', hash => 'smallint', is => 'integer' },
	int4 => { value => '(N * 7919 - 99999)::int4', hash => 'integer', is => 'integer' },
	int8 => { value => '(N - 9) * 4294967297', hash => 'bigint', is => 'integer' },
	date => { value => "date '2010-10-01' + (N % 300)::int4", is => 'time' },
	timestamp => { value => "timestamp '2010-10-02' + N * interval '17 min'", is => 'time' },
	timestamptz => { value => "timestamptz '2010-11-05' + N * interval '13 min'", is => 'time' },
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

# Their clocks go back across midnight, skip a day, or move by half an hour.
sub random_zone
{
	return pick(qw(America/St_Johns America/Sao_Paulo Pacific/Apia Australia/Lord_Howe America/New_York));
}

# An expression that sorts a timestamp or timestamptz column into buckets.
sub random_bucket
{
	my ($time) = @_;

	for (1 .. pick(0, 0, 1, 1, 2))
	{
		my $interval = pick('1 day', '90 minutes', '1 month', '-1 year 3 days 00:00:07.5');

		$time = pick(
			"($time AT TIME ZONE '" . random_zone() . "')",
			"($time AT TIME ZONE '" . pick(qw(UTC PDT MSK +05:45), 'AAA0BBB-100,M3.2.0,M11.1.0') . "')",
			"($time AT TIME ZONE interval '-3:30:15')",
			"($time + interval '$interval')", "($time - interval '$interval')",
			"${time}::timestamp", "${time}::timestamptz");
	}

	my $unit = pick(qw(second minute hour hour day day day week month quarter year));
	my $bucket = pick(
		"date_trunc('$unit', $time)",
		"date_trunc('$unit', $time)",
		"date_trunc('$unit', ${time}::timestamptz, '" . random_zone() . "')",
		"date_bin('" . pick('7 minutes', '1 day', '36 hours') . "', $time, '2011-02-03 04:05:06.7')",
		"${time}::date");

	return pick(
		($bucket) x 4,
		"to_char($bucket, 'YYYY-MM-DD HH24:MI:SS TZ')",
		"$bucket - interval '1 day'",
		"extract(" . pick($unit, qw(dow doy isoyear epoch)) . " FROM $time)",
		"date_part('year', $time) * 100 + date_part('week', $time)",
		"to_char($time, '" . pick('IYYY-IW Dy', 'YYYY-MM-DD OF', 'DD a.m.', 'HH24', 'DD mi', 'DD SSSS') . "')");
}

# Aggregates of a user's own, with each kind of state.  They show the order of
# their rows, which only workers may change.
sub own_aggregates
{
	return <<'SQL';
CREATE FUNCTION chain(int8, int8) RETURNS int8 STRICT PARALLEL SAFE IMMUTABLE
    RETURN ($1 * 31 + $2) % 1000003;
CREATE AGGREGATE chained(int8) (SFUNC = chain, STYPE = int8, COMBINEFUNC = chain);
CREATE FUNCTION keep_last(anycompatiblearray, anycompatible) RETURNS anycompatiblearray
    LANGUAGE plpgsql AS 'BEGIN $1[0] := $2; RETURN $1; END';
CREATE AGGREGATE last_of(anycompatible) (
    SFUNC = keep_last, STYPE = anycompatiblearray, COMBINEFUNC = array_cat, INITCOND = '{}');
CREATE FUNCTION until_seven(text, int4, int4) RETURNS text STRICT
    LANGUAGE plpgsql AS 'BEGIN RETURN CASE WHEN $2 % 700 <> 7 THEN md5($1 || $3) END; END';
CREATE FUNCTION latter(text, text) RETURNS text RETURN $2;
CREATE AGGREGATE spoiled(int4, int4) (SFUNC = until_seven, STYPE = text, COMBINEFUNC = latter, INITCOND = '');
SQL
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

	# The planner is told that groups are few, so that it takes workers even when
	# they are many.
	push @columns, { name => 'id', type => 'int4' };
	for my $part ($table, $sql[0] =~ /PARTITION/ ? ("${table}_a", "${table}_b") : ())
	{
		push @sql, map {
			"ALTER TABLE $part ALTER $_->{name} SET (n_distinct = 2, n_distinct_inherited = 2)"
		} @columns;
	}
	return (join(";\n", @sql, "ANALYZE $table;"), \@columns);
}

sub random_comparison
{
	my ($name, $type) = @_;
	my $other = pick(grep { ($types{$_}{is} // '') eq $types{$type}{is} } sort keys %types);
	my $value = value_of(pick($type, $other), pick(0, 1, 2, 20, 93, 500));
	my $operator = pick(qw(< <= = <> >= >));

	$value = "(SELECT $value)" if rand() < 0.3;
	return pick("$name $operator $value", "$value $operator $name");
}

sub random_membership
{
	my ($name, $type) = @_;
	my @values = map { value_of($type, pick(0 .. 3, int rand 40)) } 1 .. pick(1, 2, 4, 5, 30);

	push @values, "NULL::$type" if rand() < 0.2;
	my $list = join ', ', @values;

	return pick("$name = $values[0]", "$values[0] <> $name", "$name = (SELECT $values[-1])")
	  if $type eq 'int4[]' || rand() < 0.4;
	return pick("$name IN ($list)", "$name NOT IN ($list)", "$name <> ALL ('{}'::${type}[])",
		"$name = ANY ((SELECT ARRAY[$list])::${type}[])");
}

sub random_clause
{
	my ($columns) = @_;
	my ($name, $type) = @{ pick(@$columns) }{qw(name type)};

	if (rand() < 0.2)
	{
		my ($one, $two) = map { random_clause($columns) } 1, 2;
		return pick("($one OR $two)", "($one AND $two)", "NOT ($one AND $two)");
	}
	return pick("$name IS NOT NULL", "$name IS NULL", "length(${name}::text) % 3 < 2") if rand() < 0.15;
	return pick($name, "NOT $name") if $type eq 'bool';
	return "$name " . pick('LIKE', 'NOT LIKE') . pick(map { " '$_'" } qw(%1% %c4% v1% c% %9b %2 %e_2% %ca4238a0b9%))
	  if $type =~ /^(?:text|varchar)$/ && rand() < 0.4;
	return 'hashtext((' . random_bucket($name) . ')::text) > 0' if $type =~ /^timestamp/ && rand() < 0.2;
	return random_comparison($name, $type) if $types{$type}{is} && rand() < 0.6;
	return random_membership($name, $type);
}

# A column, or now and then a CASE that gives one.
sub random_term
{
	my ($columns, $column) = @_;
	return $column->{name} if rand() < 0.8;

	my $constant = value_of($column->{type}, 1);
	my $more = pick('', " ELSE $constant", ' WHEN ' . random_clause($columns) . " THEN $constant");
	return '(CASE WHEN ' . random_clause($columns) . " THEN $column->{name}$more END)";
}

sub random_other_aggregate
{
	my ($columns) = @_;
	my $column = pick(@$columns);
	my ($term, $type) = (random_term($columns, $column), $column->{type});
	my @choices = ('count(*)', "count($term)", 'sum(id)', 'chained(id)', "last_of(${term}::text)", "max(${term}::text)");
	my @typed;

	push @typed, "sum($term)", "avg($term)", "min($term)" if $type =~ /^(?:int\d|numeric|float8|interval)$/;
	push @typed, "bool_or($term)" if $type eq 'bool';
	push @typed, "spoiled(id, $term)", "regr_count(id, $term)" if $type eq 'int4';
	push @typed, "max($term)" if $type =~ /^(?:date|timestamp|text|inet)/;
	return pick(@choices, @typed, @typed);
}

sub random_sketch
{
	my ($columns) = @_;
	my $column = pick(@$columns);
	my $name = random_term($columns, $column);
	my $hash = $types{ $column->{type} }{hash} // 'any';
	my $log2m = pick('', ', 4', ', 8', ', 11');
	my $integer = $column->{type} eq 'int4' ? $name : 'id';

	return pick(
		"hll_agg($name$log2m)",
		"hll_agg($name$log2m)",
		"hll_count($name$log2m)",
		"hll_agg(($name, id % 3)$log2m)",
		"hll_agg(($name, (id % 2, 'x'), " . pick(@$columns)->{name} . ")$log2m)",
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

	return random_bucket($column->{name}) if $column->{type} =~ /^timestamp/ && rand() < 0.8;
	return random_term($columns, $column) if rand() < 0.6;
	return pick('id % 7', 'id', "repeat($column->{name}::text, 50)");
}

# The query has the "required" clauses, and perhaps others.
sub random_query
{
	my ($table, $columns, @required) = @_;
	my @keys = map { random_key($columns) } 1 .. pick(0, 0, 1, 1, 1, 2, 3);
	my @clauses = (@required, map { random_clause($columns) } 1 .. pick(0, 0, 1, 1, 2));
	my @aggregates = (
		(map { random_sketch($columns) } 1 .. pick(1, 1, 3)),
		(map { random_other_aggregate($columns) } 1 .. pick(0, 1, 3)));
	my $rescanned = rand() < 0.15;

	@aggregates =
	  map { rand() < 0.2 ? "$_ FILTER (WHERE " . random_clause($columns) . ')' : $_ } @aggregates;
	push @clauses, 'id % 50 NOT IN (SELECT generate_series(' . ($rescanned && @keys < 2 ? 'after % 9' : 7) . ', 20))' if rand() < 0.1;
	push @clauses, 'id > after' if $rescanned && rand() < 0.7;

	my $query =
		'SELECT ' . join(', ', @keys, @aggregates) . " FROM $table"
	  . (@clauses ? ' WHERE ' . join(' AND ', @clauses) : '')
	  . (@keys ? ' GROUP BY ' . join(', ', 1 .. @keys) : '')
	  . (@keys && rand() < ($rescanned ? 0.7 : 0.2) ? ' HAVING count(*) > ' . ($rescanned ? 'after % 7' : 1) : '');

	return $rescanned ? "SELECT * FROM unnest('{2500, 0, 9999, 1000}'::int4[]) after, LATERAL ($query) q" : $query;
}

1;
