# Random tables with an hll index with INCLUDE, and queries that its cells may
# answer, from Perl's seeded rand().
package HllIndexGenerator;

use strict;
use warnings;

use Exporter 'import';
use List::Util qw(any shuffle);

use HllGenerator qw(pick random_zone random_bucket);

our @EXPORT_OK = qw(own_types random_indexed_table random_cell_query);

# For each type, a value made from the integer N.  Some types have "lookalikes":
# equal values that print differently.
my %types = (
	int2 => { value => 'N - 2', is_number => 1 },
	int4 => { value => 'N * 7919 - 7919', is_number => 1, hash => 'integer' },
	int8 => { value => '(N - 2) * 4294967297', is_number => 1, hash => 'bigint' },
	quantity => { value => 'N', is_number => 1 },
	'numeric(9, 2)' => { value => 'N / 4.0', is_number => 1 },
	numeric => { value => 'round(N / 2, N::int4 % 2)', is_number => 1, has_lookalikes => 1 },
	float8 => { value => q{CASE N WHEN 1 THEN '-0' WHEN 2 THEN 'NaN' ELSE N::float8 END}, has_lookalikes => 1 },
	bool => { value => 'N % 2 = 0', has_no_extremes => 1 },
	uuid => { value => 'md5(N::text)', has_no_extremes => 1 },
	mood => { value => '(enum_range(NULL::mood))[1 + N % 4]', is_key_only => 1 },
	date => { value => q{CASE N WHEN 2 THEN 'infinity' WHEN 9 THEN '-infinity' ELSE date '1999-12-29' + N::int4 END} },
	varchar => { value => q{repeat('v', N::int4 % 3) || N}, is_text => 1 },
	'char(7)' => { value => 'N', is_text => 1 },
	name => { value => 'N::text', is_text => 1 },
	'int4[]' => { value => 'ARRAY[N % 7, N]', is_array => 1 },

	# Empty, with a long header, compressed, and out of line
	text => {
		value => 'repeat(md5(N::text), CASE N WHEN 3 THEN 0 WHEN 4 THEN 5 WHEN 7 THEN 99 WHEN 290 THEN 9000 ELSE 1 END)',
		is_text => 1,
		hash => 'text'
	});

sub own_types
{
	return q{CREATE TYPE mood AS ENUM ('sad', 'glad', 'bored'); ALTER TYPE mood ADD VALUE 'calm' BEFORE 'glad';
		CREATE DOMAIN quantity AS int4 CHECK (VALUE >= 0)};
}

sub chance
{
	my ($probability) = @_;
	return rand() < $probability;
}

sub of_type
{
	my ($type, $number) = @_;
	return '(' . ($types{$type}{value} =~ s/\bN\b/($number)::int8/gr) . ")::$type";
}

# A number below the limit that is fixed for row g.
sub noise
{
	my ($limit) = @_;
	return 'abs(hashint4(g + ' . int(rand 1e6) . ")::int8) % $limit";
}

# Its values are even, skewed, or come in runs that leave some ranges with one.
sub random_column
{
	my ($name, $type, $values) = @_;
	my $number = pick(noise($values), noise($values) . ' / (1 + ' . noise($values) . ')', "g / 700 % $values");
	my $is_null = pick(('false') x 8, (noise(4) . ' = 0') x 3, 'g % 900 = 7', 'g < 1500');

	return {
		%{ $types{$type} },
		name => $name,
		type => $type,
		values => $values,
		value => "CASE WHEN $is_null THEN NULL ELSE " . of_type($type, $number) . ' END'
	};
}

# The rows begin before a change of clocks, or before an epoch.
sub random_time
{
	my ($rows) = @_;
	my $type = pick(qw(timestamp timestamptz timestamptz));
	my $seconds = pick(0.25, 7, 60, 60, 97.000001, 900, 5000);
	my $middle = pick('2010-11-07 03:00', '2010-10-17 03:00', '2011-12-30 10:00', '2010-10-02 15:30', '2000-01-02', '1970-01-01');
	my $at = sub { "($type '$middle +00' + ($_[0] - $rows / 2) * interval '$seconds s')" };
	my $time = $at->(pick('g', 'g', 'g + ' . noise(200), 'g - (' . noise(500) . ' = 0)::int4 * 2000', noise($rows)));

	$time = 'CASE ' . noise(pick(30, 1500)) . " WHEN 0 THEN NULL WHEN 1 THEN 'infinity' WHEN 2 THEN '-infinity' ELSE $time END"
	  if chance(0.4);
	return { name => 'ts', type => $type, value => $time, is_time => 1, moment => sub { $at->(int rand $rows) } };
}

sub names
{
	my @columns = @_;
	return join ', ', map { $_->{name} } @columns;
}

sub create_table
{
	my ($name, @columns) = @_;
	my $layout = sub { '(' . join(', ', shuffle('id int4', 'padding char(60)', map { "$_->{name} $_->{type}" } @columns)) . ')' };

	return "CREATE TABLE $name " . $layout->() if chance(0.75);
	return (
		"CREATE TABLE $name " . $layout->() . ' PARTITION BY RANGE (id)',
		"CREATE TABLE ${name}_a PARTITION OF $name FOR VALUES FROM (0) TO (1300)",
		"CREATE TABLE ${name}_b " . $layout->(),
		"ALTER TABLE $name ATTACH PARTITION ${name}_b DEFAULT");
}

# Returns a hash that describes the table.  Its "sql" builds it, with a history.
sub random_indexed_table
{
	my ($name) = @_;
	my $rows = pick(2000, 4000, 7000);
	my $time = chance(0.8) ? random_time($rows) : undef;
	my @choices = (sort(keys %types), qw(int4 int8 uuid text mood));
	my @keys = map { random_column("k$_", pick(@choices), pick(2, 3, 5, 12, 300)) } 1 .. pick($time ? 0 : 1, 1, 1, 2, 2, 3, 5);
	my @counted = map { random_column("v$_", pick(grep { !$types{$_}{is_key_only} } @choices), pick(6, 250, 30_000)) } 1 .. pick(1, 2, 3);
	my @columns = (@keys, @counted, $time // ());
	my @indexed = shuffle(@keys, $time // ());
	my $log2m = pick(4, 5, 7, 10, 14, 14, 18);

	push @counted, grep { !$_->{is_key_only} } pick(@indexed) if chance(0.3);

	my $insert = "INSERT INTO $name (id, padding, " . names(@columns) . ") SELECT g, '', " . join(', ', map { $_->{value} } @columns);
	my $index = "CREATE INDEX ON $name USING hll (" . names(@indexed) . ') INCLUDE (' . names(shuffle(@counted)) . ") WITH (log2m = $log2m"
	  . ', pages_per_range = ' . pick($log2m == 18 ? () : (1, 3, 8), 20, 65, 1000)
	  . ($time && chance(0.6) ? ", time_step = '" . pick('1 s', '1 min', '7 min', '15 min', '30 min', '1 day', '7 days', '366 days') . "')" : ')');
	my @history = (
		"$insert FROM generate_series(1, $rows * 3 / 4) g",
		"VACUUM $name",
		"DELETE FROM $name WHERE " . pick('false', 'id % 11 = 0', 'id BETWEEN 500 AND 900'),
		"$insert FROM generate_series($rows * 3 / 4 + 1, $rows) g");

	splice @history, rand(@history + 1), 0, $index;
	push @history, "VACUUM (INDEX_CLEANUP on) $name";

	# Some pages are left unvacuumed, or left out of their range's summary.
	push @history, pick("UPDATE $name SET v1 = NULL WHERE id % 1499 = 0", "$insert FROM generate_series($rows - 300, $rows) g"),
	  pick('', "VACUUM (INDEX_CLEANUP off) $name")
	  if chance(0.5);

	return {
		name => $name,
		sql => join(";\n", "SET maintenance_work_mem = '" . pick('1MB', '64MB') . "'", create_table($name, @columns), @history, "ANALYZE $name;"),
		keys => \@indexed,
		counted => \@counted,
		log2m => $log2m,
		has_lookalikes => (any { $_->{has_lookalikes} } @columns)
	};
}

# The query that is being made has these parameters.
my @arguments;

# A value may be known to the planner, to the executor, or only to each rescan.
sub disguised
{
	my ($value, $type) = @_;

	return pick(($value) x 5, "(SELECT $value)", "CASE WHEN turn <> 2 THEN $value END") if chance(0.8);
	push @arguments, $value;
	return '$' . @arguments . "::$type";
}

sub key_value
{
	my ($key) = @_;
	return of_type($key->{type}, pick(0, 1, int rand $key->{values} + 1));
}

sub time_clause
{
	my ($time) = @_;
	my $moment = $time->{moment}->();
	my $edge = pick($moment, map { "date_trunc('$_', $moment)" } qw(minute hour hour day));
	my $bound = disguised(chance(0.05) ? "'" . pick('infinity', '-infinity') . "'::$time->{type}" : $edge, $time->{type});
	my $operator = pick(qw(< <= = <> >= >= >= >));
	my $zone = "AT TIME ZONE '" . pick(random_zone(), 'Asia/Kolkata', 'UTC') . "'";
	my $bucket = random_bucket('ts');

	return pick(
		("ts $operator $bound") x 4,
		"$bound $operator ts",
		"ts $operator ($bound)::" . pick(qw(date timestamp timestamptz)),
		"ts BETWEEN $bound AND $edge + interval '" . pick('10 min', '5 hours', '3 days') . "'",
		"ts::date BETWEEN ($bound)::date AND ($edge)::date + 1",
		"ts $zone $operator $bound $zone",
		"extract(epoch FROM ts) $operator extract(epoch FROM $bound)",
		"$bucket $operator " . ($bucket =~ s/\bts\b/($bound)/gr));
}

sub key_clause
{
	my ($key) = @_;
	my ($name, $type) = @$key{qw(name type)};

	return pick("$name IS NULL", "$name IS NOT NULL") if chance(0.08);
	return time_clause($key) if $key->{is_time};
	return pick($name, "NOT $name", "$name IS NOT TRUE") if $type eq 'bool' && chance(0.5);
	return "$name " . pick('LIKE', 'NOT LIKE', 'ILIKE') . pick(q{ '%1%'}, q{ 'C%'}, q{ 'v_'}) if $key->{is_text} && chance(0.2);
	return pick("$name = " . pick(0, 1) . '::' . pick(qw(int2 int8 numeric)), "($name <> 0 AND 7 / $name < 2)")
	  if $key->{is_number} && chance(0.2);
	return "length(${name}::text) % 2 = 1" if chance(0.1);

	if (!$key->{is_array} && chance(0.3))
	{
		my $list = join ', ', (map { key_value($key) } 1 .. pick(1, 2, 12)), chance(0.2) ? 'NULL' : ();

		return "$name = ANY ((" . disguised("ARRAY[$list]::${type}[]", "${type}[]") . ")::${type}[])" if chance(0.5);
		return "$name " . pick('IN', 'IN', 'NOT IN') . " ($list)";
	}

	my $value = disguised(key_value($key), $type);
	return pick(("$name = $value") x 3, "$value = $name", "$name " . pick('<>', '<', '>=', 'IS DISTINCT FROM') . " $value");
}

sub condition
{
	my ($table) = @_;

	return pick('id % 3 > 0', 'v1 IS NOT NULL') if chance(0.02);
	return key_clause(pick(@{ $table->{keys} })) if chance(0.8);
	return pick('', 'NOT ') . '(' . condition($table) . pick(' OR ', ' OR ', ' AND ') . condition($table) . ')';
}

sub grouping_key
{
	my ($table) = @_;
	my $key = pick(@{ $table->{keys} });
	my $seconds = pick(60, 3600, 86_400);

	return condition($table) if chance(0.1);
	return pick(($key->{name}) x 4, "left($key->{name}::text, 1)", "coalesce($key->{name}, " . key_value($key) . ')')
	  if !$key->{is_time};
	return pick((random_bucket('ts')) x 2, "date_trunc('hour', ts)", 'ts::date', "floor(extract(epoch FROM ts) / $seconds) * $seconds");
}

sub perhaps_conditional
{
	my ($table, $term) = @_;

	return $term if chance(0.75);
	return 'CASE WHEN ' . condition($table) . pick(" THEN $term", " THEN $term", " THEN NULL ELSE $term") . ' END';
}

sub sketch
{
	my ($table) = @_;
	my $column = pick(@{ $table->{counted} }, chance(0.2) ? grep { !$_->{is_time} } @{ $table->{keys} } : ());
	my $term = perhaps_conditional($table, $column->{name});
	my $log2m = pick(grep { $_ <= $table->{log2m} + chance(0.05) } 4, 5, 7, 10, 11);
	my $hash = $column->{hash} ? "hll_hash_$column->{hash}" : 'hll_hash';

	return pick(
		("hll_agg($term, $log2m)") x 3,
		"hll_count($term, $log2m)",
		$table->{log2m} >= 14 ? "hll_count($term)" : (),
		"hll_add_agg($hash($term), $log2m" . pick('', ', 4', ', 6', ', 5, 0, 0', ', 5, 4, 1', ', 5, 256') . ')');
}

sub other_aggregate
{
	my ($table) = @_;
	my $key = pick(@{ $table->{keys} });

	return 'count(*)' if chance(0.2);
	return 'sum(CASE WHEN ' . condition($table) . ' THEN 1 ELSE 0 END)' if chance(0.2);
	return 'count(' . perhaps_conditional($table, pick(@{ $table->{counted} })->{name}) . ')' if chance(0.2);

	my $term = $key->{has_no_extremes} ? "$key->{name}::text" : $key->{is_time} && chance(0.2) ? 'ts::date' : $key->{name};
	return pick(qw(count min max), $key->{is_number} ? qw(sum sum avg) : ()) . '(' . perhaps_conditional($table, $term) . ')';
}

# Returns a query, and the values of its parameters.
sub random_cell_query
{
	my ($table) = @_;

	@arguments = ();
	my @groups = map { grouping_key($table) } 1 .. pick(0, 0, 1, 1, 1, 2, 3);
	my @conditions = map { condition($table) } 1 .. pick(0, 1, 1, 1, 2, 2, 3);
	my @aggregates = map { chance(0.2) ? "$_ FILTER (WHERE " . condition($table) . ')' : $_ }
	  (map { sketch($table) } 1 .. pick(1, 1, 2)), map { other_aggregate($table) } 1 .. pick(0, 1, 3);
	my $query = join ' ', 'SELECT', join(', ', @groups, @aggregates), "FROM $table->{name}",
	  @conditions ? ('WHERE', join ' AND ', @conditions) : (),
	  @groups ? ('GROUP BY', join ', ', 1 .. @groups) : ();

	$query = "SELECT * FROM generate_series(1, 3) turn, LATERAL ($query) q" if $query =~ /\bturn\b/;
	return ($query, @arguments);
}

1;
