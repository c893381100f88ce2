# The JIT copies no code from the library.  From PostgreSQL 16 on, what such
# code refers to is hidden, and the failure to link it would end the session.
use strict;
use warnings;

use HllTest qw(start_node query);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $node = start_node('jit');
my $query = 'SELECT hll_cardinality(sketch) FROM sketches';

plan skip_all => 'this server has no JIT' if query('SET jit = on; SELECT pg_jit_available()') ne 't';

query('CREATE TABLE sketches AS SELECT hll_agg(g) AS sketch FROM generate_series(1, 3) g');

# Optimizing would delete the copies that go unused.
is( query(
		qq{
	SET jit = on;
	SET jit_above_cost = 0;
	SET jit_inline_above_cost = 0;
	SET jit_optimize_above_cost = -1;
	SET jit_dump_bitcode = on;
	$query}),
	3,
	'a function answers under inlining');

# Bitcode keeps the names of its symbols as plain text.
my $compiled = join '', map { slurp_file($_) } glob $node->data_dir . '/*.bc';

ok($compiled =~ /hll_cardinality/, 'the compiled code calls it');
ok($compiled !~ /hll_(?!cardinality)/, 'and refers to nothing else in the library');

done_testing();
