// SPDX-License-Identifier: GPL-2.0-only
/* The size parser. */
#include "ccswap/size.h"
#include "unit.h"

#define M	(1ULL << 20)
#define G	(1ULL << 30)
#define RAM	(8 * G)

static void reads_as(const char *text, u64 expected)
{
	u64 bytes = 1;

	EXPECT_FOR(text, ccs_parse_size(text, RAM, &bytes), ==, 0);
	EXPECT_FOR(text, bytes, ==, expected);
}

static void refused(const char *text, int error)
{
	u64 bytes = 7;

	EXPECT_FOR(text, ccs_parse_size(text, RAM, &bytes), ==, error);
	EXPECT_FOR(text, bytes, ==, 7);
}

static void units_are_powers_of_1024_however_spelt(void)
{
	reads_as("0", 0);
	reads_as("4096", 4096);
	reads_as("4096B", 4096);
	reads_as("010K", 10240);
	reads_as("512M", 512 * M);
	reads_as("512m", 512 * M);
	reads_as("512MB", 512 * M);
	reads_as("512MiB", 512 * M);
	reads_as("2 gb", 2 * G);
	reads_as("3T", 3072 * G);
}

static void decimals_take_a_point_or_a_comma(void)
{
	reads_as("1.5G", 1536 * M);
	reads_as("1,5G", 1536 * M);
	reads_as("1.125G", 1152 * M);
	reads_as("0.1K", 102);
	reads_as("1.50000000000000000000000001G", 1536 * M);
}

static void a_percentage_is_of_ram(void)
{
	reads_as("50%", 4 * G);
	reads_as("200%", 16 * G);
	reads_as("12.5 %", G);
}

static void a_comma_that_may_mark_thousands_is_refused(void)
{
	refused("1,024M", -EDOM);
	refused("1,048,576", -EDOM);
}

static void what_is_no_size_is_refused(void)
{
	static const char *const texts[] = {
		"", "G", "-1G", "+1G", ".5G", "1.G", "1.5", "1.5.5G", "1X", "1GG", "1Gi",
		"1GiBs", "1iB", "0x10", "1e3", "50%%", "50%G", "1G 2G", "1\xff", NULL
	};

	for (int i = 0; texts[i]; i++)
		refused(texts[i], -EINVAL);
}

static void overflow_never_wraps_to_a_small_size(void)
{
	reads_as("18446744073709551615", ~0ULL);
	refused("18446744073709551616", -ERANGE);
	refused("16E", -ERANGE);
	refused("17179869185G", -ERANGE);
	refused("99999999999999999999999999999999K", -ERANGE);
	refused("9999999999999%", -ERANGE);
}

int main(void)
{
	RUN("size", units_are_powers_of_1024_however_spelt);
	RUN("size", decimals_take_a_point_or_a_comma);
	RUN("size", a_percentage_is_of_ram);
	RUN("size", a_comma_that_may_mark_thousands_is_refused);
	RUN("size", what_is_no_size_is_refused);
	RUN("size", overflow_never_wraps_to_a_small_size);
	return exit_status();
}
