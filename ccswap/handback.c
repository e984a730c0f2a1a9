// SPDX-License-Identifier: GPL-2.0-only
/*
 * Handing pages back after swap-in.
 *
 * The kernel keeps a slot after reading it, in case the page is evicted again
 * unchanged. That suits a disk, but here it keeps the page in RAM twice. So we
 * mark the folio dirty, which obliges the kernel to write it again before it
 * lets go of it, and free our copy.
 *
 * This cannot be done during the read: the request may yet fail, and reclaim
 * never frees a dirty folio that was read ahead and not mapped. Instead each
 * swap-in is noted, and looked at again when later ones push it out of a ring.
 */
#include <linux/memory_hotplug.h>
#include <linux/pagemap.h>
#include <linux/swap.h>
#include <linux/swapops.h>

#include "backing/record.h"
#include "device.h"
#include "handback.h"
#include "slot.h"

static bool is_cache_for(struct folio *folio, swp_entry_t entry)
{
	return folio_test_swapcache(folio) && !folio_test_large(folio) &&
	       ccs_folio_swap(folio).val == entry.val;
}

/* A copy there costs no RAM, and spares a write if the page leaves unchanged. */
static bool is_on_backing(struct ccs_device *dev, u32 slot)
{
	struct ccs_spot spot;

	return dev->backing && ccs_slot_locate(dev, slot, &spot);
}

/* Since it was noted, the page may have been freed, reused or unplugged. */
static void hand_back(struct ccs_device *dev, unsigned long pfn, swp_entry_t entry)
{
	struct page *page = pfn_to_online_page(pfn);
	struct folio *folio;

	if (!page)
		return;
	folio = page_folio(page);
	/* A glance, to spare most pages the reference. It is checked again. */
	if (data_race(ccs_folio_swap(folio).val) != entry.val || !folio_try_get(folio))
		return;

	/* Only a folio in the swap cache is sure to be one that we may lock. */
	if (page_folio(page) == folio && folio_test_swapcache(folio) &&
	    folio_trylock(folio)) {
		/* It is anonymous only once a fault has mapped it. */
		if (is_cache_for(folio, entry) && folio_test_anon(folio) &&
		    folio_test_uptodate(folio) && !folio_test_writeback(folio) &&
		    !is_on_backing(dev, swp_offset(entry))) {
			folio_set_dirty(folio);
			ccs_slots_free(dev, swp_offset(entry), 1);
		}
		folio_unlock(folio);
	}
	folio_put(folio);
}

/*
 * Other readers must never lose data. A direct read's buffer may be in the swap
 * cache too, but then it is up to date; a device stacked on ours clones its
 * bios; and a filesystem on ours leaves the device itself unmarked.
 */
static bool is_swapin(struct ccs_device *dev, struct bio *bio, struct folio *folio,
		      u32 slot)
{
	return ccs_device_is_swap(dev) && !bio_flagged(bio, BIO_CLONED) &&
	       folio_test_swapcache(folio) && !folio_test_uptodate(folio) &&
	       swp_offset(ccs_folio_swap(folio)) == slot;
}

void ccs_handback_note(struct ccs_device *dev, struct bio *bio, struct page *page,
		       u32 slot)
{
	struct ccs_swapin old = { .pfn = page_to_pfn(page), .slot = slot };
	struct folio *folio = page_folio(page);
	struct ccs_recent *recent;

	if (!is_swapin(dev, bio, folio, slot))
		return;

	recent = get_cpu_ptr(dev->recent);
	recent->next = (recent->next + 1) % CCS_RECENT;
	swap(old, recent->ring[recent->next]);
	put_cpu_ptr(dev->recent);

	/*
	 * The note may date from before a swapoff. The read in progress pins
	 * the swap type that is ours now, so only our own folios can match.
	 */
	if (old.slot)
		hand_back(dev, old.pfn, swp_entry(swp_type(ccs_folio_swap(folio)), old.slot));
}
