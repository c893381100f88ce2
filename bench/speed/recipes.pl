# Joins and grouping sets, as people write them and as docs/recipes.md does.
use strict;
use warnings;

use HllBench qw(session need_clicks race milliseconds ratio heading row);

need_clicks();

heading('Query', 'Sketch first, ms', 'As written, ms', 'Times faster');
for my $case (
	[
		'A join to 200 sites, by their tier',
		'SELECT tier, hll_estimate(hll_union_agg(s))
		 FROM (SELECT site, hll_agg(visitor) AS s FROM clicks GROUP BY site) sites JOIN customers USING (site)
		 GROUP BY 1 ORDER BY 1',
		'SELECT tier, hll_count(visitor) FROM clicks JOIN customers USING (site) GROUP BY 1 ORDER BY 1'
	],
	[
		'`ROLLUP (device, action)`',
		'SELECT device, action, hll_estimate(hll_union_agg(s))
		 FROM (SELECT device, action, hll_agg(visitor) AS s FROM clicks GROUP BY 1, 2) finest
		 GROUP BY ROLLUP (1, 2) ORDER BY 1, 2',
		'SELECT device, action, hll_count(visitor) FROM clicks GROUP BY ROLLUP (1, 2) ORDER BY 1, 2'
	])
{
	my ($name, @queries) = @$case;
	my @sides = map { [ session('SET jit = on'), $_ ] } @queries;
	my ($recipe, $written) = race(3, @sides);

	die "the recipe changes the answer: $name\n" if $sides[0][0]->($queries[0]) ne $sides[1][0]->($queries[1]);
	row($name, milliseconds($recipe), milliseconds($written), ratio($written, $recipe));
}
