# What postgresql-hll stored can be made compact, and cast back for it to read.
use strict;
use warnings;

use HllPeer qw(start_pair evaluate);
use Test::More;

my $node = start_pair();
my @shapes;

foreach my $params ('11, 5, %d, 1', '14, 5, %d, 1', '14, 5, %d, 0', '4, 4, %d, 1', '17, 6, %d, 1', '10, 2, %d, 1')
{
	push @shapes, map { [ $params, $_ ] } 1, 3, 100, 1000, 9000, 50000;
}

# The peer's sketches, as text, with this expthresh.
sub peer_sketches
{
	my ($expthresh) = @_;

	return split /\n/, $node->safe_psql(
		'peer',
		join ';',
		map {
			sprintf "SELECT hll_add_agg(hll_hash_integer(g), $_->[0]) FROM generate_series(1, $_->[1]) g",
			  $expthresh
		} @shapes);
}

# With expthresh 0 there are only registers.  All else shows in the header.
my @stored = (peer_sketches(-1), '\x118b7f', '\x108b7f');
my @registers = (peer_sketches(0), @stored[ -2, -1 ]);
my @back = split /\n/,
  $node->safe_psql('ours', join ';', map { "SELECT '$_'::hll::hll_compact::hll" } @stored);

is(scalar @back, scalar @stored, 'every sketch is cast there and back');
is_deeply(
	[ map { substr($_, 0, 6) . substr($_, 8) } @back ],
	[ map { substr($_, 0, 6) . substr($_, 8) } @registers ],
	'to the bytes that the peer writes for its registers');

my @counts = evaluate($node, 'peer', map { "hll_cardinality('$_')" } @back);

is_deeply([ grep { $_ eq 'ERROR' } @counts ], [], 'the peer reads them');
is_deeply(\@counts, [ evaluate($node, 'peer', map { "hll_cardinality('$_')" } @registers) ],
	'and counts the same');
is_deeply(
	[ evaluate($node, 'peer', map { "hll_union('$back[$_]', '$stored[$_]') = '$back[$_]'" } 0 .. $#shapes) ],
	[ ('true') x @shapes ],
	'and finds nothing in the original to add');

done_testing();
