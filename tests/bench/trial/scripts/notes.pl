# SPDX-License-Identifier: GPL-2.0-only
# Keeps COUNT passages in a hash. A line of input counts a use of those from FIRST to LAST.
#
# Usage: perl notes.pl COUNT

$| = 1;
open my $passages, '<', 'passages.txt' or die "passages.txt: $!";
my %notes = map { $_ => { uses => 0, parts => [split /\[/, scalar <$passages>] } } 0 .. $ARGV[0] - 1;
print scalar(keys %notes), "\n";
while (<STDIN>) {
	my ($first, $last) = split;
	my $sum = 0;

	$sum += $notes{$_}{uses}++ + ord $notes{$_}{parts}[0] for $first .. $last - 1;
	print "$sum\n";
}
