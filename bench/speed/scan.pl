# HllScan against postgresql-hll, count(*) and count(DISTINCT).
use strict;
use warnings;

use HllBench qw(session peer_session need_logs need_table race milliseconds ratio verdict heading row);

need_logs();

# Every side has the same memory.  With less, the peer would sort its 100 groups.
my $memory = "SET work_mem = '64MB'";
my ($ours, $peer) = (session($memory), peer_session($memory));
my @two = ($memory, 'SET max_parallel_workers_per_gather = 1');
my $range = q{ts >= '2025-01-04' AND ts < '2025-01-28' AND site < 50};
my $add_ip = 'hll_cardinality(hll_add_agg(hll_hash_integer(ip), 14))';
my $add_url = 'hll_cardinality(hll_add_agg(hll_hash_text(url), 14))';

sub against_peer
{
	my ($name, $target, $our_side, $peer_side) = @_;
	my ($fast, $slow) = race(9, $our_side, $peer_side);

	return row($name, milliseconds($fast), milliseconds($slow), ratio($slow, $fast), verdict(ratio($slow, $fast), $target));
}

sub sides
{
	my ($our_call, $peer_call, $from) = @_;
	return [ $ours, "SELECT $our_call FROM $from" ], [ $peer, "SELECT $peer_call FROM $from" ];
}

# One race for all that the plain count is compared with, so that it has one time.
my @others = (
	$ENV{HLL_PEER} ? [ 'postgresql-hll', $peer, $add_ip, '≥ 3.5' ] : (),
	[ '`count(DISTINCT ip)`', session($memory), 'count(DISTINCT ip)' ],
	[ '`count(*)`', session($memory), 'count(*)', '≥ 2' ],
	[ '`count(ip)`', session($memory), 'count(ip)' ],
	[ '`hll_count(ip)` with the scan off', session($memory, 'SET hll.enable_scan = off'), 'hll_count(ip)' ]);
my ($plain, @times) = race(7, map { [ $_->[1], "SELECT $_->[2] FROM logs" ] } [ '', $ours, 'hll_count(ip)' ], @others);

heading('On `logs`', 'ms', 'Times as long', 'Target');
row('**`hll_count(ip)`**', milliseconds($plain), '1.0', '');
for my $i (0 .. $#others)
{
	my $ratio = ratio($times[$i], $plain);

	row($others[$i][0], milliseconds($times[$i]), $ratio, verdict($ratio, $others[$i][3]));
}

exit if !$ENV{HLL_PEER};

need_table('ips', 'SELECT ip FROM logs');
print "\n";
heading('Work', 'hll, ms', 'postgresql-hll, ms', 'Times faster', 'Target');
against_peer('A one-column table', '≥ 6', sides('hll_count(ip)', $add_ip, 'ips'));
against_peer('A time range and `site < 50`', '≥ 3.5', sides('hll_count(ip)', $add_ip, "logs WHERE $range"));
against_peer('Text of 35 bytes', '≥ 2.2', sides('hll_count(url)', $add_url, 'logs'));
against_peer('100 groups', '≥ 4', sides('hll_count(ip)', $add_ip, 'logs GROUP BY site'));
against_peer('`hll_add_agg`, unchanged', '≥ 3.5', sides($add_ip, $add_ip, 'logs'));
need_table('fresh', 'TABLE logs', 'ANALYZE');
against_peer('A table never vacuumed', undef, sides('hll_count(ip)', $add_ip, 'fresh'));
$ours->('DROP TABLE fresh');

# A server that has run for long has each page in whichever buffer was free.
session('CREATE TABLE scattered AS TABLE logs', 'VACUUM (FREEZE, ANALYZE) scattered', 'CHECKPOINT', <<'SQL');
SELECT count(pg_prewarm('scattered', first_block => block, last_block => block))
FROM (SELECT generate_series(0, pg_relation_size('scattered') / current_setting('block_size')::int - 1) AS block
      ORDER BY random()) shuffled
SQL
against_peer('Pages in the buffers in no order', undef, sides('hll_count(ip)', $add_ip, 'scattered'));
$ours->('DROP TABLE scattered');
against_peer('Two processes on each side', undef,
	[ session(@two), 'SELECT hll_count(ip) FROM logs' ], [ peer_session(@two), "SELECT $add_ip FROM logs" ]);
