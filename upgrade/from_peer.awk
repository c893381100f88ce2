# Writes the script that updates postgresql-hll to 1.0: from_peer.sql, with the
# install script in place of its @install@ line.
#
# Functions and aggregates are replaced in place, so they keep their OIDs and
# whatever depends on them.  Types, operators and casts cannot be replaced, so
# those that postgresql-hll has already are marked, and left out.

$0 != "@install@" { print; next }

{
	while ((getline line < install) > 0) {
		if (line == "-- kept on update")
			skipping = 1
		else if (skipping)
			skipping = (line !~ /;$/)
		else if (line !~ /^\\echo/) {
			sub(/^CREATE FUNCTION/, "CREATE OR REPLACE FUNCTION", line)
			sub(/^CREATE AGGREGATE/, "CREATE OR REPLACE AGGREGATE", line)
			print line
		}
	}
}
