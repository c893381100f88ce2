# What the figures were measured on.
use strict;
use warnings;

use HllBench qw(session rows);

my $db = session();
my $cpus = $db->(q{SELECT pg_read_file('/proc/cpuinfo')});
my ($model) = $cpus =~ /^model name\s*: (.*)/m;
my ($family) = $cpus =~ /^cpu family\s*: (.*)/m;
my $cores = () = $cpus =~ /^processor/mg;
my $vectors = $cpus =~ /avx512vbmi/ ? 'AVX-512' : $cpus =~ /avx2/ ? 'AVX2' : 'no AVX2';
my ($peer) = $ENV{HLL_PEER} ? map { /-hll_(\d+\.\d+)/ } glob "$ENV{HLL_PEER}/*.deb" : 'absent';

printf "%s (family %s, %s), %d cores%s. PostgreSQL %s, postgresql-hll %s, %g million rows.\n",
  $model // 'Unknown CPU', $family // 'unknown', $vectors, $cores,
  $cpus =~ /hypervisor/ ? ' of a virtual machine' : '',
  $db->('SHOW server_version') =~ s/ .*//r,
  $peer, rows() / 1e6;
