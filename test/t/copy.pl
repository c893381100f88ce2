# Binary COPY carries sketches and hashes, and lets in nothing that is not one.
use strict;
use warnings;

use HllTest qw(start_node query error_of create_kinds kinds_in);
use Test::More;

my $node = start_node('copy');
my $file = $node->basedir . '/data.bin';

# Copies the result of a query into a table, and returns the error, if any.
sub copy
{
	my ($query, $table) = @_;

	$node->safe_psql('postgres', "COPY ($query) TO '$file' (FORMAT binary)");
	return error_of($node, "COPY $table FROM '$file' (FORMAT binary)");
}

create_kinds($node);
query(
	q{
	CREATE TABLE copied (LIKE kinds);
	CREATE TABLE plain (sketch hll);
	CREATE TABLE modified (sketch hll(12));
	CREATE TABLE arrays (sketches hll(12)[]);
	CREATE TABLE hashes (hash hll_hashval);
});

is(copy('TABLE kinds', 'copied'), '', 'every kind is accepted');
is(kinds_in($node, table => 'copied'), kinds_in($node), 'and is unchanged');

# The binary form of a bytea is its bytes, so it can stand in for any sketch.
is(copy(q{SELECT '\x138b4027635fc16c01'::bytea}, 'plain'),
	'', 'the binary form is the stored bytes');
is( query(
		'SELECT (TABLE plain) = hll_add_agg(hll_hash(g), 11, 5, 0, 1) FROM generate_series(1, 3) g'
	),
	't',
	'and means the same');

my %damaged = (
	'no bytes' => '',
	'half a header' => '128b',
	'an unknown version' => '218b7f',
	'an unknown kind' => '158b7f',
	'an empty sketch with a body' => '118b7f00',
	'part of a hash' => '128b7f8895a3f5',
	'hashes out of order' => '128b7fda0ce907e4355b608895a3f5af28cafe',
	'too few registers' => '14840028c621906739084108',
	'too many registers' => '14840028c6219067390841088300');

foreach my $name (sort keys %damaged)
{
	like(
		copy("SELECT decode('$damaged{$name}', 'hex')", 'plain'),
		qr/22P03: invalid hll value/,
		"refused: $name");
}
like(
	copy("SELECT repeat('x', 70000000)", 'plain'),
	qr/54000: hll value of 70000000 bytes is too large/,
	'refused: more bytes than any sketch has');

my $log2m_11 = "SELECT sketch FROM kinds WHERE name = 'full'";
my $mismatch = qr/ERROR:  22\w+: .*\b11\b.*hll_resize/s;

like(copy($log2m_11, 'modified'), $mismatch, 'refused: other parameters');
like(copy("SELECT ARRAY($log2m_11)", 'arrays'),
	$mismatch, 'refused: other parameters in an array');
is(copy("SELECT hll_agg(1, 12) UNION ALL SELECT hll_empty(4)", 'modified'),
	'', 'the same parameters fit, as does any empty sketch');
is(query('SELECT hll_log2m(sketch) FROM modified'),
	"12\n12", 'which takes those of the column');

query(
	q{
	CREATE TABLE compact (name text, sketch hll_compact);
	CREATE TABLE compact_copied (LIKE compact);
	CREATE TABLE compact_modified (sketch hll_compact(12));
	INSERT INTO compact TABLE kinds;
});
foreach my $source (qw(compact kinds))
{
	query('TRUNCATE compact_copied');
	is(copy("TABLE $source", 'compact_copied'), '', "a compact column accepts $source");
	is( kinds_in($node, table => 'compact_copied'),
		kinds_in($node, table => 'compact'),
		'with the bytes of the cast');
}

my $compact = "FROM (SELECT sketch::bytea FROM compact WHERE name = 'full') s (b)";

like(
	copy("SELECT '', substr(b, 1, length(b) - 1) $compact", 'compact_copied'),
	qr/22P03: invalid hll_compact value.*cut off/s,
	'refused: a compact value that is cut off');
like(
	copy("SELECT '', set_bit(b, 999, 1 - get_bit(b, 999)) $compact", 'compact_copied'),
	qr/22P03: invalid hll_compact value.*checksum/s,
	'refused: one with a flipped bit');
like(copy("SELECT b $compact", 'compact_modified'), $mismatch, 'refused: one with other parameters');

is(copy('SELECT hll_hash(1) UNION ALL SELECT (-2)::hll_hashval', 'hashes'),
	'', 'hashes are accepted');
is(copy('SELECT 3::bigint', 'hashes'), '', 'in the binary form of a bigint');
is(query('TABLE hashes'), "-8604791237420463362\n-2\n3", 'and are unchanged');
like(
	copy('SELECT 3::integer', 'hashes'),
	qr/08P01: insufficient data/,
	'refused: half a hash');

done_testing();
