// SPDX-License-Identifier: GPL-2.0-only
/* Sizes as people write them. Also compiled for the host. */
#include <linux/ctype.h>
#include <linux/errno.h>
#include <linux/math64.h>
#include <linux/overflow.h>
#include <linux/string.h>

#include "size.h"

/* Later decimals are dropped. */
#define FINEST	1000000000ULL

/* What one of the unit at @text is worth, in bytes, or 0 if it is no unit. */
static u64 parse_unit(const char *text)
{
	static const char prefixes[] = "kmgtpe";
	const char *prefix;

	if (!*text || !strcasecmp(text, "b"))
		return 1;
	prefix = strchr(prefixes, tolower(*text++));
	if (!prefix || (*text && strcasecmp(text, "b") && strcasecmp(text, "ib")))
		return 0;
	return 1ULL << (10 * (prefix - prefixes + 1));
}

/**
 * ccs_parse_size() - read 4096, 512M, 2 GiB, 1.5G, 1,5G or 50%
 * @text: the size, with no space around it.
 * @ram: what a percentage is of.
 * @bytes: the result, rounded down.
 *
 * Return: 0; -EINVAL if it is no size; -ERANGE if it overflows; or -EDOM if a
 * comma could separate either thousands or decimals, as in 1,024M.
 */
int ccs_parse_size(const char *text, u64 ram, u64 *bytes)
{
	u64 whole = 0, fraction = 0, scale = 1, unit, part;
	bool overflow = false;

	if (!isdigit(*text))
		return -EINVAL;
	for (; isdigit(*text); text++) {
		overflow |= check_mul_overflow(whole, (u64)10, &whole);
		overflow |= check_add_overflow(whole, (u64)(*text - '0'), &whole);
	}

	if (*text == '.' || *text == ',') {
		const char *mark = text++;

		if (!isdigit(*text))
			return -EINVAL;
		for (; isdigit(*text); text++) {
			if (scale == FINEST)
				continue;
			fraction = fraction * 10 + (*text - '0');
			scale *= 10;
		}
		if (*mark == ',' && scale == 1000)
			return -EDOM;
	}

	text = skip_spaces(text);
	unit = strcmp(text, "%") ? parse_unit(text) : ram;
	if (!unit || (unit == 1 && fraction))
		return -EINVAL;

	part = mul_u64_u64_div_u64(fraction, unit, scale);
	if (overflow || check_mul_overflow(whole, unit, &whole) ||
	    check_add_overflow(whole, part, &whole))
		return -ERANGE;
	*bytes = *text == '%' ? div_u64(whole, 100) : whole;
	return 0;
}
