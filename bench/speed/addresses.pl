# The error on real addresses: the range starts in Tor's geoip file.
use strict;
use warnings;

use HllBench qw(session verdict heading row);

my $db = session(
	'CREATE TEMP TABLE ranges (first int8, last int8, country text)',
	qq{\\copy ranges FROM PROGRAM 'grep -v "^#" "$ENV{HLL_GEOIP}"' (FORMAT csv)},
	q{CREATE TEMP TABLE starts AS
	  SELECT first::bit(32)::int4 AS as_int4, inet '0.0.0.0' + first AS as_inet FROM ranges},
	'ANALYZE starts');

heading('Type', 'Plan', 'Exact', '`hll_count`', 'Error, %', 'Target');
for my $case ([qw(int4 on)], [qw(inet off)], [qw(inet on)])
{
	my ($type, $scan) = @$case;
	my $query = "SELECT hll_count(as_$type) FROM starts";

	$db->("SET hll.enable_scan = $scan");
	my $exact = $db->("SELECT count(DISTINCT as_$type) FROM starts");
	my $count = $db->($query);
	my $error = 100 * ($count / $exact - 1);

	row($type, $db->("EXPLAIN $query") =~ /HllScan/ ? 'HllScan' : 'ordinary',
		$exact, $count, sprintf('%+.2f', $error), verdict(abs $error, '≤ 3'));
}
