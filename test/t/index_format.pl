# The file of an hll index without INCLUDE: its format, which must never change,
# and damage to it.
use strict;
use warnings;

use Digest::MD5 qw(md5_hex);
use Test::More;

use HllIndex qw(start_index_node);
use HllIndexFile qw($PAGE $HEADER $CAPACITY $ADVICE need_known_layout index_bytes flip replace check_damage);
use HllTest qw(query error_of);

my $node = start_index_node('format', init => { no_data_checksums => 1 });

need_known_layout();

# 10 pages of 226 rows make a range.  "v" needs registers, and "few" does not.
sub create
{
	my ($name) = @_;
	return qq{
		CREATE TABLE $name (v int, few int2);
		INSERT INTO $name SELECT g - 100, CASE WHEN g % 10 > 0 THEN g % 7 END FROM generate_series(1, 4520) g;
		VACUUM ANALYZE $name;
		CREATE INDEX ${name}_hll ON $name USING hll (v, few) WITH (pages_per_range = 10);
	};
}

query(create('t'));
my $sound = index_bytes($node, 't_hll');
my @pages = unpack "(a$PAGE)*", $sound;

# Read it as src/index/layout.h describes it.
is(scalar @pages, 1 + 3 * 3, 'a metapage, and three pages each for the totals and two ranges');
is( join(' ', unpack "x$HEADER L L x4 L L S S q q (q d x8)2", $pages[0]),
	join(' ', 0x484C4C58, 1, 3, 10, 14, 2, 20, 4520, 0, query('SELECT least(hll_count(v), 4520) FROM t'), 452, 7),
	'the metapage');

my $slot = join '', map { substr $_, $HEADER, $CAPACITY } @pages[ 4 .. 6 ];
my ($head, $map, $registers, $hashes) = unpack 'a112 Q a10240 a56', $slot;
my $range = 'FROM t WHERE v <= 2160';

is(join(' ', unpack 'L x4 L L q L x4', $head), join(' ', 0x46E1DC97, 1, 1, 2260, 0), "the first range's head");
is(join(' ', unpack 'x32 (q q q x4 L x8)2', $head), '0 -99 2160 1 226 0 6 0', 'its columns');
is($map, 2**10 - 1, 'its page map');
is(unpack('H*', $registers), query("SET hll.enable_scan = off; SELECT encode(substr(hll_add_agg(hll_hash(v), 14, 5, 0, 0)::bytea, 4), 'hex') $range"), 'its registers');
is( join(' ', unpack 'q*', $hashes),
	query("SELECT string_agg(h::text, ' ' ORDER BY h < 0, h) FROM (SELECT DISTINCT hll_hash(few)::text::int8 h $range) s"),
	'its hashes');

# All of it, but for the server's page headers.  Each slot's third page holds only
# unused room, and has no meaning: it is taken as 1.1 wrote it.
my @meaningful = @pages;
$_ = pack "x$HEADER x$CAPACITY L S S", 1, 0, 0xFF8C for @meaningful[ 3, 6, 9 ];
is(md5_hex(map { substr $_, $HEADER } @meaningful), 'f050aae3822be5f3194bb7ecb153f53c', 'the fingerprint');

my %damage = (
	magic => flip(0, 0),
	newer_version => flip(0, 4, 1),
	slot_count => flip(0, 12),
	range_size => flip(0, 16),
	log2m => flip(0, 20),
	column_count => flip(0, 23, 6),
	totals => flip(0, 54),
	state => flip(4, 0),
	row_count => flip(4, 16),
	null_count => flip(4, 32),
	bound => flip(4, 40),
	hash_count => flip(4, 99, 6),
	page_map => flip(4, 112),
	register => flip(4, 500),
	later_register => flip(5, 500),
	hash => flip(5, 120 + 10_240 - $CAPACITY),
	first_generation => flip(4, $CAPACITY),
	later_generation => flip(5, $CAPACITY, 1),
	page_header => flip(4, 15 - $HEADER, 7),
	misplaced_slot => replace(4, join '', @pages[ 7 .. 9 ]),
	misplaced_page => replace(5, $pages[8]),
	zeroed_metapage => replace(0, "\0" x $PAGE),
	zeroed_head => replace(4, "\0" x $PAGE),
	zeroed_body => replace(5, "\0" x $PAGE),
	short_file => sub { $_ = substr $_, 0, 6 * $PAGE },
	empty_file => sub { $_ = '' });

# These may also fall on bytes that mean nothing.
srand 1;
my %noise = map { ("noise_$_" => flip(int rand 10, int(rand 150) - 12, int rand 8)) } 1 .. 30;

# As a builder leaves the totals if it is cancelled while it adds them up
$noise{unfinished_totals} = sub { substr $_, $PAGE + $HEADER, 4, pack 'L', 0x2D8B36E1 };

my $query = 'SELECT md5(hll_agg(v)::bytea), hll_count(few), count(few), count(*) FROM %s';

check_damage(
	$node,
	create => \&create,
	query => $query,
	damage => \%damage,
	noise => \%noise,
	before_repair => sub {
		like(error_of($node, 'INSERT INTO t_newer_version VALUES (1)'), $ADVICE, 'a newer index is not written to');
		like(error_of($node, 'DELETE FROM t_register WHERE v = 4420; VACUUM (INDEX_CLEANUP on) t_register'),
			$ADVICE, 'a VACUUM that has work to do finds damage too');
		query('INSERT INTO t_register VALUES (4420)');
		is( query("SET hll.enable_index = off; " . sprintf $query, 't_magic WHERE v > -1000'),
			query(sprintf $query, 't'),
			'hll.enable_index keeps queries away');

		query('ANALYZE t_unfinished_totals');
		is(unpack("x$PAGE x$HEADER L", index_bytes($node, 't_unfinished_totals_hll')),
			0x46E1DC97, 'unfinished totals are made again, though no summary is new');
	});

done_testing();
