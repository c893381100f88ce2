# Work on 20,000 stored sketches at log2m 11, against postgresql-hll.
use strict;
use warnings;

use HllBench qw(session peer_session need_table race milliseconds ratio verdict heading row);

# 200 sketches are built, and paired to make the rest.
need_table(
	'full_sketches', 'WITH parts AS (
		SELECT g / 5000 AS n, hll_agg(g, 11) AS s FROM generate_series(0, 999999) g GROUP BY 1)
	SELECT a.s || b.s AS s FROM parts a, parts b WHERE a.n < 100');
need_table('exact_sketches',
	'SELECT hll_agg(g, 11) AS s FROM generate_series(0, 1999999) g GROUP BY g / 100');

my ($ours, $peer) = (session(), peer_session());

for my $table (qw(full_sketches exact_sketches))
{
	need_table("peer.$table", "SELECT s::bytea::peer.hll AS s FROM public.$table");
}

heading('Work', 'hll, ms', 'postgresql-hll, ms', 'Times faster', 'Target');
for my $case (
	[ '`hll_union_agg`', '≥ 6', 'hll_union_agg(s) IS NULL FROM full_sketches' ],
	[ '`hll_cardinality` of each', '≥ 4', 'count(hll_cardinality(s)) FROM full_sketches' ],
	[ '`hll_estimate` of each, against `hll_cardinality`', '≥ 4', 'count(hll_estimate(s)) FROM full_sketches' ],
	[ '`hll_add` to each', '≥ 5', 'count(hll_add(s, hll_hash_integer(-1))) FROM full_sketches' ],
	[ '`hll_union_agg`, of exact sketches of 100 values', undef, 'hll_union_agg(s) IS NULL FROM exact_sketches' ],
	[ '`hll_add` to each of those', undef, 'count(hll_add(s, hll_hash_integer(-1))) FROM exact_sketches' ])
{
	my ($name, $target, $query) = @$case;
	my ($fast, $slow) = race(15, [ $ours, "SELECT $query" ],
		[ $peer, "SELECT $query" =~ s/hll_estimate/hll_cardinality/r ]);

	row($name, milliseconds($fast), milliseconds($slow), ratio($slow, $fast),
		verdict(ratio($slow, $fast), $target));
}
