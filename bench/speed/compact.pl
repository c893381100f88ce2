# The size, speed and error of hll_compact, beside hll and postgresql-hll.
use strict;
use warnings;

use HllBench qw(rows session peer_session need_table race milliseconds ratio verdict heading row);

my ($ours, $peer) = (session(), peer_session());

sub values_of
{
	my ($session, $query) = @_;
	return split /\|/, $session->($query);
}

sub with_commas
{
	my ($number) = @_;
	return $number =~ s/(?<=\d)(?=(?:\d{3})+$)/,/gr;
}

# SQL for the relative standard error, in percent.
sub error_of
{
	my ($estimate, $truth) = @_;
	return "round(100 * sqrt(avg((($estimate)::float8 / $truth - 1) ^ 2))::numeric, 2) || '%'";
}

# A query for sketches "s" of "count" values each, no two with one in common.
sub sketches_of
{
	my ($count, $sketches, $log2m) = @_;
	return "SELECT (SELECT hll_agg(n * $count + g, $log2m) FROM generate_series(1, $count) g) AS s
		FROM generate_series(1, $sketches) n OFFSET 0";
}

# 64 sketches of 40,000 to 200,000 values are built, and paired to make 4,096.
need_table(
	'plain_full', 'WITH parts AS (
		SELECT hll_agg(g) AS s FROM generate_series(320000, 7999999) g GROUP BY floor(sqrt(g / 1250)))
	SELECT a.s || b.s AS s FROM parts a, parts b');
need_table("plain_$_->[0]", sketches_of(@$_, 14))
  for [ 10, 100_000 ], [ 100, 10_000 ], [ 1000, 2000 ], [ 1280, 2000 ], [ 10_000, 200 ];

# Registers at random, which no code can shorten.
need_table(
	'plain_noise', q{SELECT ('\x148e7f' || string_agg(md5(g::text), ''))::hll AS s
	FROM generate_series(0, 63999) g GROUP BY g / 640});

sub print_sizes
{
	heading('Values at log2m 14', '`hll`, bytes', '`hll_compact`, bytes', 'Largest', 'Target');
	for my $case (
		[ 10, 10 ], [ 100, 100, '≤ 170' ], [ '1,000', 1000, '≤ 1050' ], [ '10,000', 10_000 ],
		[ '40,000 and more', 'full', '≤ 6150' ],
		[ 'Worst case: registers at random', 'noise', '≤ 10251' ])
	{
		my ($name, $table, $target) = @$case;
		my @sizes = values_of(
			$ours, "SELECT avg(length(s::bytea))::int, avg(size)::int, max(size)
			FROM plain_$table, length(s::hll_compact::bytea) size");

		row($name, (map { with_commas($_) } @sizes), verdict($sizes[2], $target));
	}
	return;
}

sub print_small_counts
{
	heading('Values at log2m 14', 'Counted exactly', 'Standard error', 'Largest miss, in values');
	for my $count (10, 100, 1000, 1280)
	{
		row(with_commas($count),
			values_of(
				$ours, "SELECT round(100 * avg((e = $count)::int), 1) || '%',
					@{[ error_of('e', $count) ]}, max(abs(e - $count))
				FROM plain_$count, hll_estimate(s::hll_compact) e"));
	}
	return;
}

sub print_times
{
	heading(
		'`hll_union_agg` of', '`hll`, ms', '`hll_compact`, ms', 'postgresql-hll, ms',
		'`hll_compact` ÷ `hll`', 'Target');
	for my $case (
		[ '4,096 full sketches', 'full', '≤ 2' ],
		[ '2,000 of 1,000 values', 1000 ],
		[ '10,000 of 100 values', 100 ],
		[ '100,000 of 10 values', 10 ])
	{
		my ($name, $table, $target) = @$case;
		my $query = 'SELECT hll_union_agg(s) IS NULL FROM';

		need_table("compact_$table", "SELECT s::hll_compact FROM plain_$table");
		need_table("peer.plain_$table", "SELECT s::bytea::peer.hll FROM public.plain_$table");
		my ($plain, $compact, $theirs) = race(
			11,
			[ $ours, "$query plain_$table" ],
			[ $ours, "$query compact_$table" ],
			[ $peer, "$query peer.plain_$table" ]);
		my $ratio = ratio($compact, $plain);

		row($name, (map { milliseconds($_) } $plain, $compact, $theirs), $ratio, verdict($ratio, $target));
	}
	return;
}

# A week of visits to 500 sites.  Site n has about 1/n of the first one's
# traffic and audience, nights are quiet, and some visitors often come back.
sub need_rollups
{
	my $visits = sprintf q{(
		SELECT floor(168 * x + 3 * sin(14 * pi() * x))::int AS hour, site,
			site * 4000000 + floor(z * z * 4000000 / site)::int AS visitor
		FROM (SELECT x, floor(501 ^ y)::int AS site, z
			FROM (SELECT g / %1$d::float8, hashint4extended(g, 1) / 2 ^ 64 + 0.5,
					hashint4extended(g, 2) / 2 ^ 64 + 0.5
				FROM (SELECT generate_series(0, %1$d - 1)) n (g)) uniform (x, y, z)) s) visits}, rows();
	my $rollup = sub { "SELECT hour, site, $_[0] AS s FROM $visits GROUP BY 1, 2" };

	need_table('true_hours', $rollup->('count(DISTINCT visitor)'));
	need_table('true_weeks', "SELECT site, count(DISTINCT visitor) AS s FROM $visits GROUP BY 1");
	need_table('rollup_plain', $rollup->('hll_agg(visitor)'));
	need_table('peer.rollup', $rollup->('peer.hll_add_agg(peer.hll_hash_integer(visitor))'));
	need_table('rollup_compact', 'SELECT hour, site, s::hll_compact FROM rollup_plain');
	need_table('rollup_compact_11', 'SELECT hour, site, hll_resize(s, 11)::hll_compact AS s FROM rollup_plain');
	return;
}

sub print_rollups
{
	need_rollups();
	heading(
		with_commas($ours->('SELECT count(*) FROM true_hours')) . ' rows of hour by site',
		'Table, MB', 'Bytes a sketch', 'Error of an hour', 'Error of a week');
	for my $case (
		[ '`hll`, log2m 14', $ours, 'rollup_plain', 'hll_estimate' ],
		[ '`hll_compact`, log2m 14', $ours, 'rollup_compact', 'hll_estimate' ],
		[ "postgresql-hll's defaults, log2m 11", $peer, 'peer.rollup', 'hll_cardinality' ],
		[ '`hll_compact`, log2m 11', $ours, 'rollup_compact_11', 'hll_estimate' ])
	{
		my ($name, $session, $table, $estimate) = @$case;
		my $error = error_of("$estimate(r.s)", 't.s');

		row($name,
			map { with_commas($_) } values_of(
				$session, "SELECT round(pg_table_size('$table') / 1e6, 1),
					avg(length(r.s::text) / 2 - 1)::int, $error
				FROM $table r JOIN true_hours t USING (hour, site)"),
			$session->(
				"SELECT $error FROM (SELECT site, hll_union_agg(s) AS s FROM $table GROUP BY 1) r
				JOIN true_weeks t USING (site)"));
	}
	return;
}

sub print_precisions
{
	need_table('plain_50000', sketches_of(50_000, 400, 14));
	heading('log2m, at 50,000 values', '`hll`, bytes', '`hll_compact`, bytes', 'Standard error');
	for my $log2m (11, 12, 14)
	{
		row($log2m,
			map { with_commas($_) } values_of(
				$ours, "SELECT avg(length(r::bytea))::int, avg(length(r::hll_compact::bytea))::int,
					@{[ error_of('hll_estimate(r::hll_compact)', 50_000) ]}
				FROM plain_50000, hll_resize(s, $log2m) r"));
	}
	return;
}

print_sizes();
for my $table (\&print_small_counts, \&print_rollups, \&print_precisions, \&print_times)
{
	print "\n";
	$table->();
}
