# One tenant's dashboard from the index with INCLUDE, against exact counting on the
# table's own B-trees: freshly vacuumed, after writes, and on another schema.
use strict;
use warnings;

use List::Util qw(min);

use HllBench qw(session race ratio geometric_mean verdict heading row);
use HllEvents qw(need_events copy_events append_events scatter_updates tenant recent dashboard);

my $db = session('SET client_min_messages = warning');
my $exact = session(q{LOAD 'hll'}, 'SET hll.enable_index = off');
my ($on, $off) = map { session(q{LOAD 'hll'}, 'SET hll.approximate_count_distinct = on', "SET hll.enable_index = $_") } qw(on off);

my @ranks = (1, 3, 20);
my $four_keys = 'hll (tenant, name, country, ts) INCLUDE (visitor)';

# The eight queries' gains over another session, for one tenant.
sub gains
{
	my ($other, $table, $tenant, $rounds) = @_;
	my @gains;

	for my $pair (dashboard($table, "$tenant AND " . recent()))
	{
		my $query = $pair->value;

		die "the index changes the answer to $query\n" if $on->($query) ne $off->($query);
		push @gains, ratio(race($rounds, [ $other, $query ], [ $on, $query ]));
	}
	return @gains;
}

# A row that gives each tenant's geometric mean, and in brackets the least gain.
sub summary_row
{
	my ($name, $gains, $mean_targets, $least_targets) = @_;
	my (@cells, @verdicts);

	for my $i (0 .. $#ranks)
	{
		my ($mean, $least) = (geometric_mean(@{ $gains->[$i] }), min(@{ $gains->[$i] }));

		push @cells, "$mean ($least)";
		push @verdicts, verdict($mean, $mean_targets->[$i]) if $mean_targets->[$i];
		push @verdicts, '(' . verdict($least, $least_targets->[$i]) . ')' if $least_targets->[$i];
	}
	row($name, @cells, join ' ', @verdicts);
	return;
}

sub all_tenants
{
	my ($other, $table, $rounds, $condition) = @_;
	return [ map { [ gains($other, $table, ($condition // \&tenant)->($_), $rounds) ] } @ranks ];
}

need_events();
copy_events('live', 'TABLE events');
$db->("CREATE INDEX live_hll ON live USING $four_keys; CHECKPOINT");

heading('Times faster, for a tenant with', '25% of the rows', '7%', '0.7%', 'Target');
my $fresh = all_tenants($exact, 'live', 5);
my @names = map { $_->key } dashboard('live', 'true');
for my $i (0 .. $#names)
{
	row($names[$i], (map { $_->[$i] } @$fresh), '');
}
summary_row('**Geometric mean (least)**', $fresh, [ '≥ 20', '≥ 20', '≥ 6' ], [ '≥ 8', '≥ 8', '≥ 2' ]);

append_events('live', 0.01);
summary_row('With 1% more rows, not yet vacuumed', all_tenants($exact, 'live', 3), ['≥ 12'], []);
append_events('live', 0.09);
summary_row('With 10% more, against the index off', all_tenants($off, 'live', 11), [ ('≥ 0.9') x 3 ], []);
$db->('VACUUM live');
scatter_updates('live');
summary_row('After 1,000 scattered updates, likewise', all_tenants($off, 'live', 11), [ ('≥ 0.9') x 3 ], []);
$db->('DROP TABLE live');

# One row in a hundred arrives up to six hours late, and all are off by minutes.
copy_events('other', q{SELECT 'customer-' || rank AS tenant, name::varchar(20), country, md5(visitor::text)::uuid AS visitor, path, props,
	ts - abs(hashint8(id) % 300) * CASE WHEN id % 100 = 0 THEN interval '72 s' ELSE interval '1 s' END AS ts
	FROM events JOIN tenants USING (tenant) ORDER BY id});
$db->("CREATE INDEX ON other USING $four_keys; CHECKPOINT");
summary_row('Text tenants, `uuid` visitors, times out of order', all_tenants($exact, 'other', 3, sub { "tenant = 'customer-$_[0]'" }), [], []);
$db->('DROP TABLE other');
