# hll_profile against an exact count of each column.
use strict;
use warnings;

use HllBench qw(session need_logs race milliseconds ratio verdict heading row);

need_logs();

my $db = session();
my $exact = join ';', map { "SELECT count(DISTINCT $_) FROM logs" } qw(ts ip site bytes url);
my ($fast, $slow) = race(1, [ $db, q{SELECT * FROM hll_profile('logs')} ], [ $db, $exact ]);

heading('Work', '`hll_profile`, ms', '`count(DISTINCT)`, ms', 'Times faster', 'Target');
row('the five columns of `logs`', milliseconds($fast), milliseconds($slow), ratio($slow, $fast),
	verdict(ratio($slow, $fast), '≥ 10'));
