# Runs the manual's SQL straight from its Markdown, and checks its answers.
use strict;
use warnings;

use File::Basename qw(dirname);
use HllTest qw(start_node query use_database);
use List::Util qw(all);
use PostgreSQL::Test::Utils;
use Test::More;

# To test a page, name it here.  Its sql blocks run in order, in a new database.
# That is empty for the README, and as scripts/demo leaves it for the recipes.
# For other pages it has the extension and "logs", unless they create those.
my @pages = (
	'README.md',
	map { "docs/$_.md" } qw(approximate compact hashing index planner questions reference textbook recipes));

# Four standard errors at the default log2m, and more for an intersection,
# which is a third of its union here.
my $COUNT_ERROR = 0.033;
my $OVERLAP_ERROR = 0.1;

my $node = start_node('docs', bare => 1, conf => [ 'timezone = UTC', 'autovacuum = off' ]);
my $database;

# Compares two results: numbers within a share of the exact ones, all else exactly.
sub is_near
{
	my ($result, $exact_query, $share, $name) = @_;
	my $exact = query($exact_query);
	my @got = split /[|\n]/, $result;
	my @wanted = split /[|\n]/, $exact;
	my $near = @wanted && @got == @wanted && all {
		$wanted[$_] =~ /^[\d.]+$/
		  ? abs($got[$_] - $wanted[$_]) <= $share * $wanted[$_]
		  : $got[$_] eq $wanted[$_]
	} 0 .. $#wanted;

	return ok($near, $name) || diag("got:\n$result\nexact:\n$exact");
}

# A check that a block's answer is near that of an exact query.
sub answers
{
	my ($exact_query, $share) = @_;

	return sub {
		my ($sql, $name) = @_;
		is_near(query($sql), $exact_query, $share // $COUNT_ERROR, $name);
	};
}

# A check that a block prints what its comments say.
sub as_commented
{
	my ($sql, $name) = @_;

	return is(query($sql) =~ s/[|\n]/, /gr, join(', ', $sql =~ /-- ([\d{].*)$/mg), $name);
}

my $daily = 'SELECT ts::date, count(DISTINCT ip) FROM logs GROUP BY 1 ORDER BY 1';
my $weekly_visits = "SELECT DISTINCT date_trunc('week', ts)::date AS week, ip FROM logs";
my $customers = 'SELECT count(DISTINCT customer) FROM orders';
my $planned = "SELECT planner_count FROM hll_profile('orders', '{customer}')";

# Blocks under these headings are run by their check.  Others need only succeed.
my %checks = (
	(   map { $_ => \&as_commented } 'Which values are the same',
		'Why is the count higher than the number of rows?',
		'Is a sketch anonymous?', 'The idea', 'Keys as people have them',
		'Adding one value at a time', 'Small cohorts'),

	'Count' => answers(
		"SELECT 300000;
		SELECT name, count(DISTINCT user_id) FROM clicks WHERE tenant = 7 AND ts >= '2025-01-20' GROUP BY 1 ORDER BY 1"),
	'Store and unite' => answers("SELECT count(DISTINCT user_id) FROM clicks WHERE ts >= '2025-01-20'"),
	'The index' => answers(
		"SELECT name, count(DISTINCT visitor) FROM visits
		WHERE tenant = 3 AND ts >= now() - interval '7 days' GROUP BY 1 ORDER BY 1"),
	'Seeing it work' => sub {
		my ($sql, $name) = @_;
		like(query($sql), qr/visits_hll.*Pages Summarized: [1-9]/s, $name);
	},
	'Compact sketches' => answers('SELECT site, count(DISTINCT ip) FROM logs GROUP BY 1 ORDER BY 1'),
	'What it does' => sub {
		my ($sql, $name) = @_;
		like(query($sql), qr/Output: \QLEAST(hll_count(ip), count(ip))/, $name);
	},

	'Looking: `hll_profile`' => sub {
		my ($sql, $name) = @_;
		my ($counted, $sampled) = query($sql) =~ /^customer\|\d+\|0\|(\d+)\|(\d+)$/m;

		is_near($counted, $customers, $COUNT_ERROR, $name);
		is_near($sampled, 'SELECT 30000', 0.2, "$name: the sample's figure");
	},
	'Fixing: `hll_analyze`' => sub {
		my ($sql, $name) = @_;
		is_near(query($sql) =~ /rows=(\d+)/ ? $1 : 0, $customers, $COUNT_ERROR, $name);
	},
	'When a count goes stale' => sub {
		my ($sql, $name) = @_;

		query('DELETE FROM orders WHERE id > 800000 AND customer > 0');
		query($sql);
		is_near(query($planned), $customers, $COUNT_ERROR, $name);
	},
	'The size of a join' => answers(
		'SELECT count(*) FROM orders JOIN generate_series(1, 600000) g ON g = customer',
		$OVERLAP_ERROR),

	'Daily uniques' => answers($daily),
	'Any span of days' =>
	  answers("SELECT count(DISTINCT ip) FROM logs WHERE ts >= '2025-01-06' AND ts < '2025-01-20'"),
	'A rolling 7-day window' => answers(
		'SELECT day, (SELECT count(DISTINCT ip) FROM logs WHERE ts >= day - 6 AND ts < day + 1)
		FROM daily ORDER BY 1'),
	'Adding a batch to a stored sketch' => sub {
		my ($sql, $name) = @_;

		# Half an hour's requests from new addresses
		query(
			"INSERT INTO logs (ts, ip)
			SELECT timestamptz '2025-01-30 23:30' + g * interval '1 s', -g FROM generate_series(1, 900) g");
		my $last_day = "SELECT '2025-01-30', count(DISTINCT ip) FROM logs WHERE ts >= '2025-01-30'";

		is_near(query($sql), $last_day, $COUNT_ERROR, "$name, $_") for 'once', 'twice';
	},
	'Skipping an update that changes nothing' => sub {
		my ($sql, $name) = @_;

		is(query($sql), '2025-01-31', "$name: a new value is written");
		is(query($sql), '', "$name: a known one is not");
	},
	'Retention' => answers(
		"WITH visits AS ($weekly_visits), cohort AS (SELECT ip FROM visits WHERE week = '2025-01-06')
		SELECT week, count(*), count(*), count(*), round(100.0 * count(*) / (SELECT count(*) FROM cohort), 1)
		FROM visits JOIN cohort USING (ip) WHERE week > '2025-01-06' GROUP BY 1 ORDER BY 1",
		$OVERLAP_ERROR),
	'A funnel' => answers(
		"SELECT count(*) FROM (SELECT FROM ($weekly_visits) visits
		WHERE week BETWEEN '2025-01-06' AND '2025-01-20' GROUP BY ip HAVING count(*) = 3) loyal",
		$OVERLAP_ERROR),
	'A flood of new source addresses' => answers("SELECT timestamptz '2025-01-30 12:00', 3000"));

sub check_demo
{
	my %counts = query(slurp_file('scripts/lib/demo.sql')) =~ /^all 30 days\|(\w+)\|.*?\|(\d+)\|/mg;

	is($counts{exact}, query('SELECT count(DISTINCT ip) FROM logs'), 'the demo counts exactly');
	is($counts{$_}, query('SELECT hll_count(ip) FROM logs'), "the demo counts by $_") for qw(scan index);
	like(query("EXPLAIN ANALYZE SELECT hll_count(ip) FROM logs WHERE ts >= '2025-01-30'"),
		qr/Pages Skipped: [1-9]/, "the demo's flood leaves the old ranges old");

	query("CREATE SCHEMA app; SET search_path = app, public;\n\\set rows 20000\n" . slurp_file('bench/events.sql'));
	my @panels = query(slurp_file('scripts/lib/demo_tenant.sql')) =~ /^(?:total|by \w+)\|[^|]+\|(\d+)\|\1\|/mg;
	is(scalar @panels, 4, "the demo's small dashboard is exact from the index");
	return;
}

sub prepare_database
{
	my ($page, $sql) = @_;

	$database = $page =~ s/\W/_/gr;
	$node->safe_psql('postgres', qq{CREATE DATABASE "$database"});
	use_database($database);
	return if $page eq 'README.md';

	query('CREATE EXTENSION hll') if $sql !~ /CREATE EXTENSION hll/;
	query("\\set rows 60000\n\\set addresses 20000\n" . slurp_file('bench/logs.sql'))
	  if $sql !~ /CREATE TABLE logs\b/;
	check_demo() if $page eq 'docs/recipes.md';
	return;
}

# A page's sql blocks, each with the heading that it stands under.
sub blocks_in
{
	my ($page) = @_;
	my $text = slurp_file($page);
	my ($heading, @blocks);

	while ($text =~ /^\#+ ([^\n]+)|^```(\w*)\n(.*?)^```$/msg)
	{
		$heading = $1 if defined $1;
		push @blocks, { heading => $heading, sql => $3 } if ($2 // '') eq 'sql';
	}
	return @blocks;
}

# The links on a page that name a missing file or heading.
sub broken_links
{
	my ($page) = @_;

	return map { "$page: $_" } grep {
		my ($file, $anchor) = split /\#/;
		my $target = $file ? dirname($page) . "/$file" : $page;

		!-e $target
		  || ($anchor && !grep { $anchor eq (lc =~ s/[^\w -]//gr =~ tr/ /-/r) } slurp_file($target) =~ /^\#+ (.*)/mg)
	} grep { !/^https?:/ } slurp_file($page) =~ /\]\(([^)\s]+)\)/g;
}

foreach my $page (@pages)
{
	my @blocks = blocks_in($page);

	ok(@blocks, "$page has examples");
	prepare_database($page, join('', map { $_->{sql} } @blocks));
	foreach my $block (@blocks)
	{
		my $name = "$page, $block->{heading}";

		if (my $check = delete $checks{ $block->{heading} })
		{
			$check->($block->{sql}, $name);
			next;
		}
		my ($status, undef, $errors) = $node->psql($database, $block->{sql});
		is($status, 0, $name) or diag($errors);
	}
}
is_deeply([ keys %checks ], [], 'every check found its heading');

like($node->safe_psql('README_md', 'EXPLAIN ANALYZE SELECT hll_count(user_id) FROM clicks'),
	qr/Pages Summarized: [1-9]/, "the README's count is answered from its index");

# The demo's database, in which the recipes have just run
my ($status, undef, $errors) = $node->psql($database, join '', map { $_->{sql} } blocks_in('README.md'));
is($status, 0, 'the README runs in the demo too') or diag($errors);

is(join("\n", map { broken_links($_) } 'README.md', glob 'docs/*.md'), '', 'every link leads somewhere');

# All but the functions that serve a type, an operator or an aggregate
my $reference = slurp_file('docs/reference.md');
my @names = split /\n/, query(
	q{SELECT hll_estimate(hll_empty()) \gset
	SELECT proname FROM pg_proc p
	WHERE proname LIKE 'hll\_%' AND 'internal'::regtype <> ALL (proargtypes)
		AND NOT EXISTS (SELECT FROM pg_depend WHERE refobjid = p.oid AND refclassid = p.tableoid)
	UNION SELECT name FROM pg_settings WHERE name LIKE 'hll.%'});

ok(scalar(grep { $_ eq 'hll_count' || $_ eq 'hll.simd' } @names) == 2, 'the names are found');
is_deeply([ grep { $reference !~ /`\Q$_\E[`(]/ } @names ],
	[], 'the reference has every function and setting');

my $checklist = slurp_file('docs/choosing.md');
my @counters = slurp_file('src/scan/range_summaries.c') =~ /"Pages ([\w ]+)"/g;

ok(scalar @counters, "EXPLAIN's counters of pages are found");
is_deeply([ grep { $checklist !~ /`(?:Pages )?\Q$_\E`/ } @counters ], [], 'the checklist explains each');

done_testing();
