# SPDX-License-Identifier: GPL-2.0-only
# The Unicode character database as nested hashes, with an index of the words in names.

use strict;
use warnings;

my @columns = qw(code name category combining bidi decomposition decimal digit
		 numeric mirrored old_name comment upper lower title);
my (%characters, %by_word);

open my $data, '<', "$ARGV[0]/UnicodeData.txt" or die "UnicodeData.txt: $!\n";
while (my $line = <$data>) {
	my %character;

	chomp $line;
	@character{@columns} = split /;/, $line, -1;
	$characters{$character{code}} = \%character;
	push @{$by_word{$_}}, \%character for split ' ', $character{name};
}
$| = 1;
print scalar(keys %characters), "\n";
<STDIN>;
