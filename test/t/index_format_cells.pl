# The file of an hll index with INCLUDE: its format, which must never change, and
# damage to it.
use strict;
use warnings;

use Digest::MD5 qw(md5_hex);
use List::Util qw(all);
use Test::More;

use HllIndex qw(start_index_node);
use HllIndexFile qw($PAGE $HEADER $CAPACITY $ADVICE need_known_layout index_bytes read_index flip replace check_damage);
use HllTest qw(query error_of);

my $node = start_index_node('format', init => { no_data_checksums => 1 }, conf => ['cpu_tuple_cost = 1']);

need_known_layout();

# A body has room for 80 hashes, which only tenant 0's cells of "v" outgrow.
my ($LOG2M, $ROOM) = (10, 80);

# 10 pages of 157 rows make a range.
sub create
{
	my ($name) = @_;
	return qq{
		CREATE TABLE $name (k int, name text, ts timestamp, v int, few int2);
		INSERT INTO $name
		SELECT g % 2 * (g % 19 - 5), CASE WHEN g % 5 > 0 THEN repeat('n', g % 3) ELSE 'x' END,
			CASE WHEN g % 500 > 0 THEN timestamp '2000-01-01' + g * interval '3.5 s' END,
			g, CASE WHEN g % 10 > 0 THEN g % 7 END
		FROM generate_series(1, 3140) g;
		VACUUM ANALYZE $name;
		CREATE INDEX ${name}_hll ON $name USING hll (k, name, ts) INCLUDE (v, few) WITH (pages_per_range = 10, log2m = $LOG2M);
	};
}

query(create('t'));
my $sound = index_bytes($node, 't_hll');
my @pages = unpack "(a$PAGE)*", $sound;
my $index = read_index($sound);
my (undef, $slot, $next_slot) = @{ $index->{slots} };

is( "@$index{qw(magic version slot_count pages_per_range log2m columns pages rows keys time_key time_step)}",
	join(' ', 0x484C4C58, 2, 3, 10, $LOG2M, 5, 20, 3140, 3, 2, 3600_000_000),
	'the metapage');
is_deeply(
	[ sort { $a <=> $b } 0, @{ $index->{directory} }, map { @{ $_->{blocks} } } @{ $index->{slots} } ],
	[ 0 .. $#pages ],
	'every block has one use');
is("@$slot{qw(number generation rows toasted_keys)}", '1 1 1570 0', "the first range's head");
is(join(' ', map { "@$_{qw(nulls min max flags)}" } @{ $slot->{columns} }[ 0, 3, 4 ]), '0 -5 13 0 0 1 1570 1 157 0 6 0', 'its integer columns');
is(join(' ', map { $_->{hash_kind} / 2 } @{ $slot->{columns} }), '23 25 1114 23 21', "their kinds of hash, from the types' OIDs");

# The first range's cells, as src/index/cell_layout.h describes them.  These
# functions read on from a position in the slot.
my $position = $slot->{tail_offset} + 40 + 32 * 8;

sub take
{
	my ($size) = @_;

	$position += $size;
	return substr $slot->{bytes}, $position - $size, $size;
}

sub end_word
{
	return take(-$position % 8);
}

sub take_packed
{
	my ($count) = @_;
	my $width = ord take(1);
	my $bits = unpack 'b*', take(int(($width * $count + 7) / 8));

	end_word();
	return map { oct '0b0' . reverse substr $bits, $_ * $width, $width } 0 .. $count - 1;
}

# The texts here have short headers.
sub take_key
{
	my ($count, $is_text) = @_;
	my ($codes, $null_code) = unpack 'S S', take(8);
	my @values = map { $_ == $null_code ? 'null' : $is_text ? take((ord(take(1)) >> 1) - 1) : unpack 'q', take(8) } 0 .. $codes - 1;

	end_word();
	return @values[ take_packed($count) ];
}

sub take_body
{
	my ($length) = @_;
	return $length > $ROOM ? unpack 'H*', take(8 * $ROOM) : join ',', unpack 'q*', take(8 * $length);
}

# Returns each cell as a line of text, and adds where the sections begin to a list.
sub take_chunk
{
	my ($starts) = @_;

	push @$starts, $position;
	my $count = unpack 'L', take(8);
	my @fields = ((map { [ take_key($count, $_) ] } 0, 1, 0), map { [ take_packed($count) ] } qw(rows first_page page_span));
	my $rows = $fields[3];

	push @$starts, $position;
	push @fields, [ take_packed($count) ];
	my @spans = take_packed(scalar grep { $_ > 1 } @$rows);
	push @fields, [ map { $_ > 1 ? shift @spans : 0 } @$rows ];

	for (qw(v few))
	{
		push @$starts, $position;
		take(8);
		push @fields, [ take_packed($count) ], [ map { take_body($_) } take_packed($count) ];
	}

	my @cells;
	for my $i (0 .. $count - 1)
	{
		push @cells, join '|', map { $_->[$i] } @fields;
	}
	return @cells;
}

# The same text for the body of a column, in a group of rows
sub body_of
{
	my ($column) = @_;
	my $hash = "hll_hash($column)::text::int8";

	return qq{CASE WHEN count(DISTINCT $column) > $ROOM
		THEN encode(substr(hll_add_agg(hll_hash($column), $LOG2M, 5, 0, 0)::bytea, 4), 'hex')
		ELSE array_to_string(ARRAY(SELECT h FROM unnest(array_agg(DISTINCT $hash)) h ORDER BY h < 0, h), ',') END};
}

my (@cells, @starts);
push @cells, take_chunk(\@starts) while $position < $slot->{list_offset};

my $range = q{FROM (SELECT *, (ctid::text::point)[0] AS page,
	(extract(epoch FROM ts - '2000-01-01') * 1e6)::int8 AS time FROM t WHERE v <= 1570) r};
my @expected = split /\n/, query(
	qq{SET hll.enable_scan = off;
	SELECT k, name, coalesce((time - time % 3600000000)::text, 'null'), count(*), min(page), max(page) - min(page),
		coalesce(min(time) % 3600000000, 0), coalesce(max(time) - min(time), 0),
		count(*) - count(v), ${\ body_of('v')}, count(*) - count(few), ${\ body_of('few')}
	$range GROUP BY 1, 2, 3});

is_deeply([ sort @cells ], [ sort @expected ], 'its cells are the groups of its rows');
is($slot->{cells}, scalar @expected, 'the tail has their number');
ok((grep { /\|[[:xdigit:]]{1280}\|/ } @cells), 'some have registers');

my @entries = map { [ unpack 'L L (L x4)4' ] } unpack '(a40)*', take($slot->{list_size});
my @ends = (@starts[ 1 .. $#starts ], $slot->{list_offset});
my @hashes = map { @$_[ 0, 1 ] } @entries;

is_deeply([ map { @$_[ 2 .. 5 ] } @entries ], [ map { $ends[$_] - $starts[$_] } 0 .. $#starts ], "the chunk list has the sections' sizes");
ok(@entries > 2 && (all { $hashes[ $_ - 1 ] <= $hashes[$_] } 1 .. $#hashes), 'and several chunks, in the order of their hashes');

my @body_starts;
is($position, $slot->{bodies_offset}, "the whole range's bodies follow");
is( join('|', map { push @body_starts, $position; take_body($_->{hashes}) } @{ $slot->{columns} }),
	query('SET hll.enable_scan = off; SELECT ' . join(', ', map { body_of($_) } qw(k name ts v few)) . " $range"),
	'one for each column');

# All of it, but for the server's page headers
is(md5_hex(map { substr $_, $HEADER } @pages), 'f49dde7665fcf17beed59bba63de147d', 'the fingerprint');

# Flips a bit at some offset in the first range's slot.
sub flip_in_slot
{
	my ($offset, $bit) = @_;
	return flip($slot->{blocks}[ $offset / $CAPACITY ], $offset % $CAPACITY, $bit);
}

my ($directory) = @{ $index->{directory} };
my ($head, $further) = @{ $slot->{blocks} };
my ($shape, $tail) = ($index->{shape_offset}, $slot->{tail_offset});
my $zeros = "\0" x $PAGE;
my %damage = (
	magic => flip(0, 0),
	newer_version => flip(0, 4),
	older_version => sub { flip(0, 4, 0)->(); flip(0, 4, 1)->() },
	slot_count => flip(0, 12, 2),
	totals => flip(0, 32),
	key_count => flip(0, $shape),
	time_key => flip(0, $shape + 4, 1),
	time_step => flip(0, $shape + 9),
	directory_pointer => flip(0, $shape + 16, 1),
	directory_check => flip(0, $shape + 20),
	head_pointer => flip($directory, 8),
	far_head_pointer => flip($directory, 10),
	head_check => flip($directory, 12),
	misplaced_pointer => sub { substr $_, $directory * $PAGE + $HEADER + 8, 8, substr $pages[$directory], $HEADER + 16, 8 },
	state => flip($head, 0),
	row_count => flip($head, 16),
	hash_kind => flip($head, 32 + 36),
	page_map => flip($head, $tail - 8),
	cell_count => flip($head, $tail),
	list_offset => flip($head, $tail + 8, 3),
	list_size => flip($head, $tail + 19, 6),
	bodies_offset => flip($head, $tail + 24, 3),
	span_count => flip($head, $tail + 36, 7),
	span => flip($head, $tail + 40),
	chunk_hash => flip_in_slot($slot->{list_offset} + 3, 7),
	section_size => flip_in_slot($slot->{list_offset} + 11, 6),
	chunk_cells => flip_in_slot($starts[0] + 1),
	key => flip_in_slot($starts[0] + 16),
	last_keys => flip_in_slot($starts[-3] - 8, 1),
	times => flip_in_slot($starts[1] + 1),
	values_head => flip_in_slot($starts[2] + 4),
	cell_body => flip_in_slot($starts[3] - 1),
	last_values => flip_in_slot($slot->{list_offset} - 1),
	key_body => flip_in_slot($body_starts[0]),
	range_registers => flip_in_slot($body_starts[3] + 99),
	range_hash => flip_in_slot($body_starts[4]),
	head_generation => flip($head, $CAPACITY, 1),
	further_generation => flip($further, $CAPACITY, 1),
	page_id => flip($further, $CAPACITY + 6),
	page_header => flip($further, 15 - $HEADER, 7),
	misplaced_directory => replace($directory, $pages[$head]),
	misplaced_head => replace($head, $pages[ $next_slot->{blocks}[0] ]),
	misplaced_page => replace($further, $pages[ $next_slot->{blocks}[1] ]),
	zeroed_metapage => replace(0, $zeros),
	zeroed_directory => replace($directory, $zeros),
	zeroed_head => replace($head, $zeros),
	zeroed_page => replace($further, $zeros),
	short_file => sub { $_ = substr $_, 0, -$PAGE },
	only_metapage => sub { $_ = $pages[0] },
	empty_file => sub { $_ = '' });

srand 1;
my %noise = map { ("noise_$_" => flip(int rand @pages, int(rand($_ % 2 ? 600 : $CAPACITY)) - 12, int rand 8)) } 1 .. 20;

# The first part takes whole ranges, and the second needs every section of the cells.
my $sketches = "md5(hll_agg(v, $LOG2M)::bytea), hll_count(few, $LOG2M), hll_count(k, $LOG2M), count(*)";
my $query = "SELECT * FROM (SELECT $sketches FROM %1\$s) whole, (SELECT $sketches, max(ts) FROM %1\$s WHERE name <> 'x') part";

check_damage(
	$node,
	create => \&create,
	query => $query,
	damage => \%damage,
	noise => \%noise,
	before_repair => sub {
		like(error_of($node, "VACUUM t_$_"), $ADVICE, "$_: VACUUM takes no block for free") for qw(span head_pointer zeroed_head);
	});

done_testing();
