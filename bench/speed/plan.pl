# A join whose plan hll_analyze improves.
use strict;
use warnings;

use HllBench qw(session need_table race milliseconds);

need_table(
	'orders', 'SELECT g AS id, CASE WHEN g % 2 = 0 THEN -(g % 200) ELSE hashint4(g) END AS customer,
		g % 500 AS total FROM generate_series(1, 4000000) g');
need_table('flagged', 'SELECT customer FROM orders WHERE id % 4000 = 1');

my $db = session('CREATE INDEX IF NOT EXISTS by_customer ON orders (customer)');
my $query = 'SELECT sum(total) FROM flagged JOIN orders USING (customer)';

for my $step ([ ANALYZE => 'hll_analyze_reset' ], [ hll_analyze => 'hll_analyze' ])
{
	$db->("SELECT FROM $step->[1]('orders', '{customer}')");

	my ($times) = race(5, [ $db, $query ]);
	my $plan = $db->("EXPLAIN $query") =~ s/cost=\S+ | width=\d+//gr;

	printf "After `%s`, %s ms:\n\n```text\n%s\n```\n\n", $step->[0], milliseconds($times), $plan;
}
