# Reading an hll index's file as src/index/layout.h describes it, and damaging it.
package HllIndexFile;

use strict;
use warnings;

use Carp;
use Config;
use Exporter 'import';
use List::Util qw(pairmap);
use PostgreSQL::Test::Utils;
use Test::More;

use HllTest qw(query error_of);

our @EXPORT_OK = qw($PAGE $HEADER $CAPACITY $ADVICE need_known_layout index_bytes read_index flip replace check_damage);

our ($PAGE, $HEADER, $CAPACITY) = (8192, 24, 8160);
our $ADVICE = qr/ERROR: .*\n(?:.*\n)?HINT: .*REINDEX/;

my $POINTERS_PER_PAGE = $CAPACITY / 8;
my $VALID = 0x46E1DC97;

sub need_known_layout
{
	plan skip_all => 'the offsets here are for 64-bit little-endian machines and 8 kB pages'
	  if $Config{byteorder} ne '12345678' || query('SHOW block_size') != $PAGE;
	return;
}

sub path_of
{
	my ($node, $index) = @_;
	return $node->data_dir . '/' . query("SELECT pg_relation_filepath('$index')");
}

sub index_bytes
{
	my ($node, $index) = @_;

	query('CHECKPOINT');
	return slurp_file(path_of($node, $index));
}

sub follow_pointer
{
	my ($pointers, $place, $number) = @_;
	my ($block, $check) = unpack 'L L', substr $pointers, 8 * $place;

	croak "pointer $number fails its check" if $check != 0xFFFFFFFF - $block - $number;
	return $block;
}

# A slot that is not valid has only its first block.
sub read_slot
{
	my ($index, $contents, $block) = @_;
	my $head = $contents->[$block];
	my %slot = (blocks => [$block], tail_offset => 32 + 40 * $index->{columns} + 8 * int(($index->{pages_per_range} + 63) / 64));

	return \%slot if unpack('L', $head) != $VALID;

	(@slot{qw(number generation rows)}, my @columns) = unpack "x8 L L q x8 (a40)$index->{columns}", $head;
	for my $bytes (@columns)
	{
		my %column;

		@column{qw(nulls min max hashes flags hash_kind)} = unpack 'q q q L L x4 L', $bytes;
		push @{ $slot{columns} }, \%column;
	}
	(@slot{qw(cells list_offset list_size bodies_offset toasted_keys spans)}, my @spans) =
	  unpack "x$slot{tail_offset} Q Q L x4 Q L L (L L)32", $head;
	push @{ $slot{blocks} }, pairmap { $a .. $a + $b - 1 } @spans[ 0 .. 2 * $slot{spans} - 1 ];
	$slot{bytes} = join '', @$contents[ @{ $slot{blocks} } ];
	return \%slot;
}

# The metapage's fields, the directory and the slots of a file of version 2.
sub read_index
{
	my ($bytes) = @_;
	my @contents = unpack "(x$HEADER a$CAPACITY x8)*", $bytes;
	my %index = (blocks => scalar @contents);

	@index{qw(magic version slot_count pages_per_range log2m columns pages rows)} = unpack 'L L x4 L L S S q q', $contents[0];
	$index{shape_offset} = 40 + 24 * $index{columns};
	(@index{qw(keys time_key time_step)}, my $pointers) = unpack "x$index{shape_offset} l l q a*", $contents[0];

	for my $slot (0 .. $index{slot_count} - 1)
	{
		my $page = int($slot / $POINTERS_PER_PAGE);
		my $directory = $index{directory}[$page] //= follow_pointer($pointers, $page, $page);

		push @{ $index{slots} },
		  read_slot(\%index, \@contents, follow_pointer($contents[$directory], $slot % $POINTERS_PER_PAGE, $slot));
	}
	return \%index;
}

# These two return a function that changes a file's bytes, in $_.
sub flip
{
	my ($block, $offset, $bit) = @_;
	return sub { vec($_, 8 * ($block * $PAGE + $HEADER + $offset) + ($bit // 0), 1) ^= 1 };
}

sub replace
{
	my ($block, $bytes) = @_;
	return sub { substr $_, $block * $PAGE, length $bytes, $bytes };
}

# Makes a table t_NAME for each named change, and applies that to its index.
#
#   create         gives the SQL for a table of some name, and its index NAME_hll
#   query          reads all of the index; the table's name goes in its format
#   damage         has changes that must be noticed, among them "newer_version"
#   noise          has changes that may fall on bytes that mean nothing
#   before_repair  has further tests of the damaged tables
sub check_damage
{
	my ($node, %test) = @_;
	my %cases = (%{ $test{damage} }, %{ $test{noise} }, none => sub { });
	my @damaged = sort keys %{ $test{damage} };
	my %queries = map { $_ => sprintf $test{query}, "t_$_" } keys %cases;

	query(join '', map { $test{create}->("t_$_") } keys %cases);
	my %files = map { $_ => path_of($node, "t_${_}_hll") } keys %cases;
	$node->stop;
	for my $name (keys %cases)
	{
		local $_ = slurp_file($files{$name});
		$cases{$name}->();
		unlink $files{$name} or croak "cannot remove $files{$name}: $!";
		append_to_file($files{$name}, $_);
	}
	$node->start;

	my $right = query("SET hll.enable_scan = off; $queries{none}");
	is(query($queries{none}), $right, 'a file that was only written back is sound');
	for my $name (@damaged)
	{
		like(error_of($node, $queries{$name}), $ADVICE, "$name: a query says to REINDEX");
		like(error_of($node, "SELECT hll_index_info('t_${name}_hll')"), $ADVICE, "$name: so does hll_index_info");
	}
	for my $name (sort keys %{ $test{noise} })
	{
		my (undef, $answer, $error) = $node->psql('postgres', $queries{$name});

		like("$answer$error", qr/^\Q$right\E$|$ADVICE/, "$name: the right answer or that advice");
	}

	like(error_of($node, $queries{newer_version}), qr/has format version 3/, 'a newer index is called that');
	$test{before_repair}->();
	is(query(join '', map { "REINDEX INDEX t_${_}_hll; $queries{$_};" } @damaged), join("\n", ($right) x @damaged), 'REINDEX mends them all');
	return;
}

1;
