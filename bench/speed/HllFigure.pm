# A positive number that prints with two significant digits, and computes with all.
package HllFigure;

use strict;
use warnings;

use overload
  '0+' => sub { my ($self) = @_; return $$self },
  '""' => \&rounded,
  fallback => 1;

sub new
{
	my ($class, $value) = @_;
	return bless \$value, $class;
}

sub rounded
{
	my ($self) = @_;
	my $rounded = sprintf '%.1e', $$self;
	my ($exponent) = $rounded =~ /e(.*)/;

	return sprintf '%.*f', $exponent < 1 ? 1 - $exponent : 0, $rounded;
}

1;
