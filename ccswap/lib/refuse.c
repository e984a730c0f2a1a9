// SPDX-License-Identifier: GPL-2.0-only
#include <linux/printk.h>
#include <linux/string.h>

#include "refuse.h"

#define QUOTE_MAX	80

int ccs_refuse(const char *name, const char *value, const char *fmt, ...)
{
	struct va_format why = { .fmt = fmt };
	va_list args;

	va_start(args, fmt);
	why.va = &args;
	pr_err("%*pE=%*pE: %pV\n", (int)strnlen(name, QUOTE_MAX), name,
	       (int)strnlen(value, QUOTE_MAX), value, &why);
	va_end(args);
	return -EINVAL;
}
