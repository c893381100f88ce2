# Time and memory as a table grows far past shared_buffers.
use strict;
use warnings;

use HllBench qw(rows session race milliseconds heading row);

my $loader = session('CREATE UNLOGGED TABLE growing (ip int4)');
my $loaded = 0;

heading('Million rows', 'Table, MB', 'ms', 'ns per row', "Process's peak memory, kB");
for my $rows (map { $_ * rows() } 1, 3, 10)
{
	$loader->("INSERT INTO growing SELECT generate_series($loaded + 1, $rows)");
	$loader->('VACUUM (FREEZE, ANALYZE) growing');
	$loaded = $rows;

	# The peak would include whatever shared buffers the process has touched.
	my $db = session('SET max_parallel_workers_per_gather = 0', 'SET jit = off');
	my ($times) = race(5, [ $db, 'SELECT hll_count(ip) FROM growing' ]);
	my %kb = $db->(q{SELECT pg_read_file('/proc/self/status')}) =~ /^(\w+):\s+(\d+) kB/mg;

	row($rows / 1e6, $db->(q{SELECT pg_relation_size('growing') >> 20}), milliseconds($times),
		sprintf('%.1f', 1e6 * milliseconds($times) / $rows),
		$kb{VmHWM} - $kb{RssShmem} - $kb{RssFile});
}
$loader->('DROP TABLE growing');
