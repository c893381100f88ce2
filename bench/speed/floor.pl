# What hashing and counting add to the cost of reading the column.
use strict;
use warnings;

use HllBench qw(session need_logs need_table race milliseconds ratio verdict heading row);

need_logs();
need_table('ips', 'SELECT ip FROM logs');

# The aggregate that takes no row is there to have HllScan run the query.
my $read_only = 'count(ip), hll_count(ip) FILTER (WHERE false)';

heading('`hll_count(ip)`', 'ms', 'Floor, ms', 'Times the floor', 'Target');
for my $case (
	[ 'on `logs`', 'logs', 'auto', '≤ 1.25' ],
	[ 'with `hll.simd = scalar`', 'logs', 'scalar' ],
	[ 'on a one-column table', 'ips', 'auto' ])
{
	my ($name, $table, $simd, $target) = @$case;
	my $db = session("SET hll.simd = $simd");
	my ($ours, $floor) =
	  race(15, [ $db, "SELECT hll_count(ip) FROM $table" ], [ $db, "SELECT $read_only FROM $table" ]);

	row($name, milliseconds($ours), milliseconds($floor), ratio($ours, $floor),
		verdict(ratio($ours, $floor), $target));
}

my $off = session('SET hll.enable_scan = off');
my ($ours, $floor) =
  race(15, [ $off, 'SELECT hll_count(ip) FROM logs' ], [ $off, 'SELECT count(ip) FROM logs' ]);
row('with `hll.enable_scan = off`', milliseconds($ours), milliseconds($floor),
	ratio($ours, $floor), verdict(ratio($ours, $floor), '≤ 1.10'));
