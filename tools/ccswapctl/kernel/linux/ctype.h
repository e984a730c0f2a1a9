/* SPDX-License-Identifier: GPL-2.0-only */
/* ASCII alone, as in the kernel: a locale may have other ideas about I and i. */
static inline int isdigit(int c)
{
	return c >= '0' && c <= '9';
}

static inline int tolower(int c)
{
	return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}
