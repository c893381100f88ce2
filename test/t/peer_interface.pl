# The peer's interface, apart from the grid of peer_sketches.pl: its catalog,
# hashes, defaults and odd values.  At the end is where we differ on purpose.
use strict;
use warnings;

use Test::More;

use HllPeer qw(start_pair agree evaluate catalog_of);

my $node = start_pair(<<'SQL');
CREATE TYPE mood AS ENUM ('calm');
CREATE DOMAIN label AS text;
CREATE TABLE number AS SELECT g, hll_hash_integer(g) h FROM generate_series(1, 3000) g;
CREATE TABLE toasted AS SELECT repeat('ab', 5000) compressed,
    (SELECT string_agg(md5(g::text), '') FROM number) external;
CREATE TABLE typed (a hll, b hll(12), c hll(12, 6), d hll(12, 6, 256),
    e hll(12, 6, 256, 0), f hll(0, 1, 0, 0), g hll(17, 7, 8192, 1), h hll(9)[]);
CREATE AGGREGATE card(hll_hashval) (
    SFUNC = hll_add_trans0, STYPE = internal, FINALFUNC = hll_card_unpacked);
CREATE AGGREGATE floor_card(hll) (
    SFUNC = hll_union_trans, STYPE = internal, FINALFUNC = hll_floor_card_unpacked);
SQL

# Which function implements an object, and how fast, is no part of a signature.
my $implementation =
  qr/: (?:prosrc|probin|prolang|prosupport|aggtransspace|oprcanhash) =/;
my %ours = map { $_ => 1 } @{ catalog_of($node, 'ours') };
my @catalog =
  map { s/hll_peer/hll/r } grep { !/$implementation/ } @{ catalog_of($node, 'peer') };
my %changed;
for (grep { !$ours{$_} } @catalog)
{
	my ($object, $field) = /^(?:function[ ])?(.*?)(?:\(.*\))?:[ ](.*)[ ]=/x;
	push @{ $changed{$field} }, $object;
}
cmp_ok(scalar(grep { /: proname =/ } @catalog),
	'>', 50, 'the peer\'s catalog was read');
is_deeply(
	\%changed,
	{
		(map { $_ => [ ('hll_add_agg') x 5, 'hll_union_agg' ] } qw(aggmtransfn aggminvtransfn aggmfinalfn aggmtranstype)),
		comment => ['extension hll'],
		castfunc => ['cast from bytea to hll'],
		castmethod => ['cast from bytea to hll'],
		typreceive => ['type hll_hashval'],
		typsend => ['type hll_hashval'],
		provolatile => [
			(map { "hll_add_trans$_" } 0 .. 4),
			qw(hll_card_unpacked hll_ceil_card_unpacked hll_floor_card_unpacked
			  hll_pack hll_set_defaults hll_set_max_sparse hll_set_output_version
			  hll_union_internal hll_union_trans)
		]
	},
	'every object of the peer is here, and differs only as the manual says'
) or diag explain \%changed;

my %typed_values = (
	boolean => [qw(true false)],
	smallint => [qw(0 1 -1 32767 -32768)],
	integer => [qw(0 1 -1 2147483647 -2147483648)],
	bigint => [qw(0 1 -1 4294967297 9223372036854775807 -9223372036854775808)],
	bytea => [ map { '\x' . 'f1' x $_ } 0 .. 33 ],
	text => [ '', 'hello', "caf\xc3\xa9", 'x' x 300 ]);
my %other_values = (
	'"char"' => [ 'a', '\377' ],
	'char(5)' => ['ab'],
	'float4' => [qw(0 -0 1.5 NaN)],
	'float8' => [qw(0 -0 1.5 NaN Infinity)],
	'numeric' => [qw(0 2.5 2.50 -1e100 NaN)],
	'int4[]' => [ '{}', '{1,NULL,3}', '{{1},{2}}' ],
	'text[]' => ['{a,bc}'],
	bit => ['1'],
	box => ['(1,2),(3,4)'],
	cidr => ['192.0.2.0/24'],
	date => [qw(1999-12-31 infinity)],
	hll => ['\x118b7f'],
	hll_hashval => ['-7'],
	inet => [qw(192.0.2.1 2001:db8::1)],
	int4range => [ 'empty', '[1,5)' ],
	interval => [ '1 day', '24 hours', '-1 month' ],
	json => ['{"a": 1}'],
	jsonb => ['{"a": [1, null]}'],
	label => ['hello'],
	macaddr => ['08:00:2b:01:02:03'],
	money => ['12.34'],
	name => [ '', 'hello' ],
	oid => ['4294967295'],
	pg_am => ['(1,row,-,i)'],
	pg_lsn => ['1/2'],
	point => ['(1,2)'],
	tid => ['(70000,2)'],
	time => ['12:34:56'],
	timestamp => ['2007-06-17 12:00'],
	timestamptz => ['2007-06-17 12:00+02'],
	timetz => ['12:34:56+02'],
	tsvector => ['a:1 b'],
	uuid => ['a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
	varbit => ['10101'],
	varchar => ['hello']);
my %all_values = (%typed_values, %other_values);

sub hashes_of
{
	my ($function, $type) = @_;
	my @calls;

	for my $value ((map { "'$_'" } @{ $all_values{$type} }), 'NULL')
	{
		push @calls, map { "$function($value\::$type$_)" } '',
		  map { ", $_" } qw(0 1 4 8 123 2147483647 -1 -2147483648 NULL);
	}
	return @calls;
}

agree($node, 'hashes of one type',
	map { hashes_of("hll_hash_$_", $_) } sort keys %typed_values);
agree($node, 'hll_hash_any',
	map { hashes_of('hll_hash_any', $_) } sort keys %all_values);
agree(
	$node,
	'hashes of toasted values',
	map { "SELECT ROW(hll_hash_text($_), hll_hash_any($_, 5)) FROM toasted" }
	  qw(compressed external));
agree($node, 'hll_hash_any of an enum',
	q{SELECT hll_hash_any('calm'::mood) = hll_hash_any(oid) FROM pg_enum});
agree(
	$node, 'hll_hashval',
	'(-1)::hll_hashval',
	'4294967297::hll_hashval',
	q{' 12 '::hll_hashval},
	'hll_hashval(-5::int8)',
	'hll_hashval_int4(-5)',
	map { "1::hll_hashval $_\::hll_hashval" } '= 1', '= 2', '<> 1', '<> 2');

my @forms = ('', map { ", $_" } '9', '9, 3', '9, 3, 4', '9, 3, 4, 0');
my @sketches = (
	(map { 'hll_empty(' . s/^, //r . ')' } @forms),
	(map { "SELECT hll_add_agg(h$_) FROM number" } @forms),
	(map { "SELECT hll_add_agg(NULL$_) FROM number" } @forms),
	(map { "hll_typmod_in('{8$_}')" } '', ',3', ',3,4', ',3,4,0'),
	'SELECT card(h) FROM number');
agree(
	$node,
	'hll_set_defaults',
	@sketches,
	map { ("hll_set_defaults($_)", @sketches) } '12, 4, 16, 0', '6, 4, 0, 1',
	'NULL, 5, -1, 1', '11, 5, -1, 1');

my @fills = map {
	("SELECT hll_add_agg(h, 8, 5, 0, 1) FROM number WHERE g <= $_",
		"SELECT hll_add_agg(h, 8, 5, 0, 1) || 1::hll_hashval FROM number WHERE g <= $_",
		"SELECT hll_add_agg(h, 8, 5, 0, 1) || hll_empty(8, 5, 0, 1) FROM number WHERE g <= $_",
		"SELECT hll_add_agg(h, 8, 5, 0, 0) FROM number WHERE g <= $_")
} 1 .. 6, 150, 3000;
agree($node, 'hll_set_max_sparse',
	map { ("hll_set_max_sparse($_)", 'hll_empty(8, 5, 0) || 0::hll_hashval', @fills) }
	  qw(0 1 4 255 256 2147483647 -1));

agree(
	$node,
	'type modifiers',
	map {
		"SELECT ROW(atttypmod, format_type(atttypid, atttypmod))
		 FROM pg_attribute WHERE attrelid = 'typed'::regclass AND attnum = $_"
	} 1 .. 8);

# Undefined; empty; explicit and sparse with nothing in them; one hash; one
# register; and a header with its unused bit set.
my @odd = (
	'NULL::hll',
	map { "'\\x$_'::hll" }
	  qw(108b7f 118b7f 128b7f 138b7f 128b7f0000000000000801 138b7f0021 118bff));
my @on_odd;
for my $x (@odd)
{
	push @on_odd, "$x\::hll(11)", "$x || 1::hll_hashval",
	  "NULL::hll_hashval || $x", "SELECT floor_card($x)",
	  map { "hll_$_($x)" }
	  qw(cardinality print schema_version type log2m regwidth expthresh sparseon);
	push @on_odd, "$x || $_", "$x = $_",
	  "SELECT hll_union_agg(s) FROM unnest(ARRAY[$x, $_]) s"
	  for @odd;
}
agree($node, 'undefined, null and unusual sketches', @on_odd);

agree(
	$node,
	'aggregates in other positions',
	'hll_set_output_version(1)',
	'SELECT hll_add_agg(h) FROM number WHERE false',
	'SELECT card(h) FROM number WHERE false',
	'SELECT hll_union_agg(hll_empty()) WHERE false',
	'SELECT hll_add_agg(h) FILTER (WHERE g % 7 = 0) FROM number',
	'SELECT hll_add_agg(h, 8 + g % 3 ORDER BY g) FROM number',
	'SELECT array_agg(s) FROM (SELECT hll_add_agg(h) s FROM number
	     GROUP BY ROLLUP (g % 9) ORDER BY g % 9) t',
	'SELECT array_agg(s) FROM (SELECT hll_add_agg(h, 7) OVER (ORDER BY g
	     ROWS 40 PRECEDING) s FROM number WHERE g < 200) t');

my @refused = (
	(map { "hll_empty($_)" } '-1', '25', '11, 9', '11, 5, 3', '11, 5, -2',
		'11, 5, 262144', '11, 5, 4294967296', '11, 5, -1, 2'),
	(map { "'\\x$_'::hll" }
		  qw(218b7f 158b7f 118b7f00 148b7f00 138b7f002100 128b7f00
		  128b7f00000000000000020000000000000001)),
	(map { "$odd[5] || (hll_empty($_) || 1::hll_hashval)" } '12', '11, 4',
		'11, 5, 0', '11, 5, -1, 0'),
	"$odd[5]\::hll(12)",
	'NULL::hll(11, 5, -1, 1, 1)',
	'hll_empty() || 1',
	'hll_set_defaults(25, 5, -1, 1)',
	'hll_set_max_sparse(-2)',
	'hll_set_output_version(2)');
for my $database (qw(ours peer))
{
	my %result;

	@result{@refused} = evaluate($node, $database, @refused);
	is_deeply([ grep { $result{$_} ne 'ERROR' } @refused ],
		[], "what both refuse, in database $database");
}

# The differences that docs/migrating.md lists, with our result.
my $saturated = 'FROM generate_series(0, 15) g';
for (
	[ 'hll_empty(24)', '\x11987f' ],
	[ 'hll_empty(11, 8)', '\x11eb7f' ],
	[ 'hll_empty(11, 5, 131072)', '\x118b52' ],
	[ 'hll_empty(11, 0)', 'ERROR' ],
	[ 'hll_empty()::hll(12)', '\x118c7f' ],
	[ 'hll_empty()::bytea', '\x118b7f' ],
	[ "hll_empty(12) || $odd[6]", '\x138b7f0021' ],
	[ q{'\x00'::bytea::hll}, 'ERROR' ],
	[ q{'\x138b7f00410022'::hll}, 'ERROR' ],
	[ q{'\x138a7f0043'::hll}, 'ERROR' ],
	[ q{'\x13224010'::hll || 0::hll_hashval}, '\x13224010' ],
	[ 'SELECT hll_add_agg(1::hll_hashval, NULL)', 'ERROR' ],
	[
		"SELECT #hll_add_agg((1::int8 << 40 | g)::hll_hashval, 4) $saturated",
		'Infinity'
	],
	[
		"SELECT round(#hll_add_agg((1::int8 << 13 | g)::hll_hashval, 4, 6)) $saturated",
		sprintf('%.0f', 0.673 * 16 * 2**10)
	],
	[
		q{hll_hash_any('01:02:03:04:05:06:07:08'::macaddr8) = hll_hash_bytea('\x0102030405060708')},
		'true'
	])
{
	my ($expression, $expected) = @$_;

	is((evaluate($node, 'ours', $expression))[0], $expected, $expression);
	isnt((evaluate($node, 'peer', $expression))[0],
		$expected, '... unlike the peer');
}

# Here the peer's versions differ from each other, or crash.
is_deeply(
	[
		evaluate(
			$node, 'ours',
			q{'\x118b53'::hll},
			q{hll_type('\x128b4100000000000000010000000000000002'::hll || 3::hll_hashval)},
			q{hll_hash_any(int4out(987654)) = hll_hash_text('987654')})
	],
	[ 'ERROR', 3, 'true' ],
	'a header past the limits, an overfull explicit sketch, and a cstring');

my $name = q{SET client_encoding = LATIN1;
	SELECT hll_hash_any(U&'caf\00e9'::name) = hll_hash_text(U&'caf\00e9')};
is(join(' ', map { $node->safe_psql($_, $name) } qw(ours peer)),
	't f', 'the hash of a name ignores client_encoding, unlike the peer\'s');

done_testing();
