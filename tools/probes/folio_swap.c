// SPDX-License-Identifier: GPL-2.0-only
/* Linux 6.6: a folio has a field for its swap entry. */
#include <linux/mm.h>

swp_entry_t probe(struct folio *folio)
{
	return folio->swap;
}
