# SPDX-License-Identifier: GPL-2.0-only
# Counts the pairs of neighbouring words in its input.

{
	for (i = 1; i < NF; i++)
		pairs[$i, $(i + 1)]++
}

END {
	print length(pairs)
	fflush()
	getline < "/dev/stdin"
}
