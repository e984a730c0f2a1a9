// SPDX-License-Identifier: GPL-2.0-only
/* The size parser, against the same sum in floating point. */
#include "ccswap/size.h"
#include "fuzz.h"

#define RAM		(8ULL << 30)
#define UNTOUCHED	7
#define DIGITS		"0123456789"

typedef long double precise;

/* For a text that is well formed. Changes it. */
static precise estimate(char *text, precise *unit)
{
	char *end = text + strspn(text, DIGITS ".,"), *comma = strchr(text, ',');
	char letter = tolower(*skip_spaces(end));

	*unit = letter == '%' ? RAM / 100.0L : 1;
	if (letter && letter != '%' && letter != 'b')
		for (int power = strcspn("kmgtpe", (char[]){ letter, 0 }); power >= 0; power--)
			*unit *= 1024;
	if (comma)
		*comma = '.';
	*end = 0;
	return strtold(text, NULL) * *unit;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	char *text = strndup((const char *)data, len);
	precise unit, expected, slack;
	u64 bytes = UNTOUCHED;
	int error = ccs_parse_size(text, RAM, &bytes);

	if (error)
		assert(bytes == UNTOUCHED);
	if (error == -ERANGE) {
		/* A percentage is multiplied out before it is divided. */
		bool is_percentage = strchr(text, '%');

		assert(estimate(text, &unit) * (is_percentage ? 100 : 1) >= 0.999999L * U64_MAX);
	} else if (error) {
		assert(error == -EINVAL || (error == -EDOM && strchr(text, ',')));
	} else {
		/* The parser keeps nine decimals. */
		expected = estimate(text, &unit);
		slack = 4 + unit / 1e9L;
		assert(bytes >= expected - slack && bytes <= expected + slack);
	}
	free(text);
	return 0;
}
