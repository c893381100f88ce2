# The dashboard at the server's default settings, against exact counting.
use strict;
use warnings;

use HllBench qw(session need_clicks race milliseconds ratio geometric_mean verdict heading row);
use HllDashboard qw(queries sql);

need_clicks();

my %sessions = map { $_ => session() } qw(hll exact);
my @ratios;

heading('Query', '`hll_count`, ms', '`count(DISTINCT)`, ms', 'Times faster', 'Target');
for my $query (queries())
{
	my ($ours, $exact) = race(3, map { [ $sessions{$_}, sql($query, $_, 'clicks') ] } qw(hll exact));
	my $ratio = ratio($exact, $ours);

	push @ratios, $ratio;
	row($query->[0], milliseconds($ours), milliseconds($exact), $ratio, verdict($ratio, '≥ 2'));
}
row('**Geometric mean**', '', '', geometric_mean(@ratios), '');
