# HllScan against postgresql-hll, count(*) and count(DISTINCT).
use strict;
use warnings;

use HllBench qw(session peer_session need_logs need_table race milliseconds ratio verdict heading row);

need_logs();
need_table('ips', 'SELECT ip FROM logs');

# With less memory the peer would sort its 100 groups, and take longer.
my $memory = "SET work_mem = '64MB'";
my ($ours, $peer) = (session($memory), peer_session($memory));
my @two = ('SET max_parallel_workers_per_gather = 1');
my $range = q{ts >= '2025-01-04' AND ts < '2025-01-28' AND site < 50};
my $add_ip = 'hll_cardinality(hll_add_agg(hll_hash_integer(ip), 14))';
my $add_url = 'hll_cardinality(hll_add_agg(hll_hash_text(url), 14))';

heading('Work', 'hll, ms', 'Other, ms', 'Times faster', 'Target');

sub compare
{
	my ($name, $target, $our_side, $other_side, $rounds) = @_;
	my ($fast, $slow) = race($rounds // 9, $our_side, $other_side);
	my $ratio = ratio($slow, $fast);

	return row($name, milliseconds($fast), milliseconds($slow), $ratio, verdict($ratio, $target));
}

sub against_peer
{
	my ($name, $target, $our_call, $peer_call, $from) = @_;

	return compare($name, $target, [ $ours, "SELECT $our_call FROM $from" ],
		[ $peer, "SELECT $peer_call FROM $from" ]);
}

my $count_ip = [ $ours, 'SELECT hll_count(ip) FROM logs' ];

against_peer('`hll_count(ip)`', '≥ 3.5', 'hll_count(ip)', $add_ip, 'logs');
against_peer('on a one-column table', '≥ 6', 'hll_count(ip)', $add_ip, 'ips');
against_peer('with a time range and `site < 50`', '≥ 3.5', 'hll_count(ip)', $add_ip, "logs WHERE $range");
against_peer('of 35-byte text', '≥ 2.2', 'hll_count(url)', $add_url, 'logs');
against_peer('in 100 groups', '≥ 4', 'hll_count(ip)', $add_ip, 'logs GROUP BY site');
against_peer('`hll_add_agg`, unchanged', '≥ 3.5', $add_ip, $add_ip, 'logs');
need_table('fresh', 'TABLE logs', 'ANALYZE');
against_peer('on a table that was never vacuumed', undef, 'hll_count(ip)', $add_ip, 'fresh');
$ours->('DROP TABLE fresh');

compare('two processes on each side', undef,
	[ session(@two), $count_ip->[1] ], [ peer_session(@two), "SELECT $add_ip FROM logs" ]);
compare('against `count(*)`', '≥ 2', $count_ip, [ $ours, 'SELECT count(*) FROM logs' ]);
compare('against `count(DISTINCT ip)`', undef, $count_ip,
	[ $ours, 'SELECT count(DISTINCT ip) FROM logs' ], 3);
