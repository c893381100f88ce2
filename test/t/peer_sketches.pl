# Sketches and estimates equal the peer's, over a seeded grid of parameters and
# of sizes around each change of kind.  HLL_SEED chooses another grid.
use strict;
use warnings;

use List::Util qw(uniq);
use Test::More;

use HllPeer qw(start_pair agree evaluate);

srand($ENV{HLL_SEED} // 2007);

my $node = start_pair(<<'SQL');
-- n pseudo-random hashes.  Sets of one seed overlap where their ranges do.
CREATE FUNCTION hashes(seed int, first int, n int) RETURNS SETOF hll_hashval
    LANGUAGE sql IMMUTABLE
    AS 'SELECT hll_hash_integer(g, seed)
        FROM generate_series(first, first + n - 1) g';

-- One hash for each of the first n registers.
CREATE FUNCTION fillers(log2m int, n int) RETURNS SETOF hll_hashval
    LANGUAGE sql IMMUTABLE
    AS 'SELECT (1::int8 << log2m + g % 3 | g)::hll_hashval
        FROM generate_series(0, n - 1) g';

CREATE TABLE sketch (id int PRIMARY KEY, a hll, b hll);

CREATE AGGREGATE card(hll) (
    SFUNC = hll_union_trans, STYPE = internal, FINALFUNC = hll_card_unpacked);
CREATE AGGREGATE floor_card(hll) (
    SFUNC = hll_union_trans, STYPE = internal, FINALFUNC = hll_floor_card_unpacked);
CREATE AGGREGATE ceil_card(hll) (
    SFUNC = hll_union_trans, STYPE = internal, FINALFUNC = hll_ceil_card_unpacked);
SQL

sub pick
{
	my @choices = @_;
	return $choices[ rand @choices ];
}

# Every log2m and regwidth that the peer takes, each with two choices of the
# other parameters.  Large sketches are slow, so they get one regwidth.
my @grid = ([ 11, 5, -1, 1 ], [ 14, 5, -1, 1 ], [ 11, 5, 8192, 1 ]);
for my $log2m (0 .. 17)
{
	for my $regwidth ($log2m <= 12 ? 1 .. 7 : pick(4 .. 7))
	{
		push @grid, [ $log2m, $regwidth, $_, pick(0, 1, 1) ]
		  for -1, pick(0, 0, 1, 2, 16, 256);
	}
}

# A case is a pair of sketches, a and b, with the same parameters.
sub cases_of
{
	my @params = @_;
	my ($log2m, $regwidth, $expthresh) = @params;
	my $m = 2**$log2m;
	my $explicit =
	  $expthresh >= 0 ? $expthresh : int(($regwidth * $m + 7) / 64);
	my $sparse = int($m * $regwidth / ($log2m + $regwidth));
	my $seed = int rand 1_000_000;

	# At 2.5 m, the estimator stops counting empty registers.
	my @sizes = uniq grep { $_ >= 0 } 0, 1, $explicit - 1 .. $explicit + 1,
	  $log2m <= 12 ? (int(2.5 * $m), int rand 8 * $m) : 3 * $m;
	my @small = (0, 1, 2, grep { $_ < 3000 } @sizes);

	return map {
		+{
			log2m => $log2m,
			regwidth => $regwidth,
			sparseon => $params[3],
			params => join(', ', @params),
			a => $_,
			b => "hashes($seed, ${\ int rand $explicit + 2}, ${\ pick(@small)})"
		}
	  } (map { "hashes($seed, 0, $_)" } @sizes),
	  map { "fillers($log2m, $_)" } grep { $_ > 0 } $sparse - 1 .. $sparse + 1;
}

my @cases = map { cases_of(@$_) } @grid;
my $inserts = '';
while (my ($id, $case) = each @cases)
{
	my $params = $case->{params};
	my $sketches = join ', ', map {
		"(SELECT coalesce(hll_add_agg(h, $params), hll_empty($params)) FROM $_ h)"
	} @$case{qw(a b)};

	$case->{id} = $id;
	$inserts .= "INSERT INTO sketch VALUES ($id, $sketches);\n";
}
$node->safe_psql($_, $inserts) for qw(ours peer);

# The peer writes sparse entries of under 8 bits correctly, but misreads them.
my @readable =
  grep { !$_->{sparseon} || $_->{log2m} + $_->{regwidth} >= 8 } @cases;

# The expression for each of the cases given, or else for each readable one.
sub for_cases
{
	my ($expression, @chosen) = @_;

	return map {
		    'SELECT '
		  . $expression =~ s/PARAMS/$_->{params}/gr
		  . " FROM sketch WHERE id = $_->{id} /* @$_{qw(params a b)} */"
	} @chosen ? @chosen : @readable;
}

is( $node->safe_psql(
		'peer', 'SELECT array_agg(DISTINCT hll_type(a)) FROM sketch'),
	'{1,2,3,4}',
	'the grid reaches every stored kind');

agree($node, 'hll_add_agg', for_cases('a', @cases));
agree($node, 'hll_union', for_cases('ROW(hll_union(a, b), b || a, a || a)'));
agree($node, 'hll_union_agg',
	for_cases('(SELECT hll_union_agg(s) FROM unnest(ARRAY[b, NULL, a, b]) s)'));
agree(
	$node,
	'hll_add',
	for_cases(
		'ROW(hll_add(a, hll_hash_integer(id)), a || 0::hll_hashval,
		     (-1)::hll_hashval || a)'));
agree($node, 'comparison', for_cases('ROW(a = b, a <> b, a = (a || b))'));
agree($node, 'casts',
	for_cases('ROW(a::hll(PARAMS), a::text::hll, hll_send(a)::hll)'));
agree($node, 'hll_print', for_cases('hll_print(a)'));
agree(
	$node,
	'metadata',
	for_cases(
		'ROW(hll_schema_version(a), hll_type(a), hll_log2m(a), hll_regwidth(a),
		     hll_expthresh(a), hll_sparseon(a))'));

my @estimable = grep { $_->{log2m} >= 4 } @readable;
my (@finite, @saturated, @wide);
for my $estimate (evaluate($node, 'peer', for_cases('#a', @estimable)))
{
	my $case = shift @estimable;
	my $list =
	    $estimate ne 'NaN'    ? \@finite
	  : $case->{regwidth} < 6 ? \@saturated
	  :                         \@wide;

	push @$list, $case;
}

agree($node, 'estimates',
	for_cases('ROW(#a, (SELECT ROW(card(s), floor_card(s), ceil_card(s))
		    FROM (SELECT a s) t))', @finite));
is_deeply([ uniq evaluate($node, 'ours', for_cases('#a', @saturated)) ],
	['Infinity'], 'the peer\'s NaN on saturation is Infinity');

# No register here passes 31, so regwidth 5 holds the same ones.
is_deeply(
	[ evaluate($node, 'ours', for_cases('#a', @wide)) ],
	[
		evaluate(
			$node, 'peer',
			map { "SELECT #hll_add_agg(h, $_->{log2m}, 5, 0) FROM $_->{a} h" }
			  @wide)
	],
	'its NaN at regwidth 6 and up is what it gives at 5');

my @tiny = for_cases('#a', grep { $_->{log2m} < 4 } @readable);
is_deeply(
	[ evaluate($node, 'ours', @tiny) ],
	[ evaluate($node, 'peer', @tiny) ],
	'below log2m 4, both count whole hashes and refuse registers');

done_testing();
