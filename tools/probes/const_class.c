// SPDX-License-Identifier: GPL-2.0-only
/* Linux 6.4: class attributes take constant arguments. */
#include <linux/device.h>

ssize_t store(const struct class *class, const struct class_attribute *attr,
	      const char *buf, size_t len);

struct class_attribute probe = { .store = store };
