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
 * That look also tells the policy which reads were wanted.
 */
#include <linux/memory_hotplug.h>
#include <linux/pagemap.h>
#include <linux/swap.h>
#include <linux/swapops.h>

#include "ccswap/slot.h"
#include "swap.h"

static bool is_cache_for(struct folio *folio, swp_entry_t entry)
{
	return folio_test_swapcache(folio) && !folio_test_large(folio) &&
	       ccs_folio_swap(folio).val == entry.val;
}

/* The page was mapped. Returns whether our copy should go. */
static bool judge(struct ccs_device *dev, const struct ccs_swapin *swapin, struct folio *folio,
		  bool dirty)
{
	struct ccs_area *area = ccs_policy_area(dev, folio, swapin->slot);
	/* More RAM would not help a scan, however scattered its slots have become. */
	u32 place = swapin->hit.raw ? data_race(folio->index) : swapin->slot;
	bool in_order = ccs_history_record(dev, place, swapin->hit);

	if (!swapin->hit.has_depth)
		return true;
	if (area)
		ccs_area_note_read(&dev->policy.areas, area, swapin->hit.stat != CCS_STAT_MISSES,
				   in_order);
	if (dirty && !swapin->hit.raw)
		ccs_history_count(&dev->policy.history, CCS_DIRTIED);
	return dirty || !ccs_policy_keeps(dev, area, swapin->slot, swapin->hit, in_order);
}

static void hand_back(struct ccs_device *dev, const struct ccs_swapin *swapin, struct folio *folio,
		      swp_entry_t entry)
{
	/* It is anonymous only once a fault has mapped it. */
	if (!is_cache_for(folio, entry) || !folio_test_anon(folio) ||
	    !folio_test_uptodate(folio) || folio_test_writeback(folio))
		return;
	if (judge(dev, swapin, folio, folio_test_dirty(folio))) {
		folio_set_dirty(folio);
		ccs_slots_free(dev, swapin->slot, 1);
	} else if (!swapin->hit.raw) {
		ccs_slot_touch(dev, swapin->slot, true);
	}
}

/* Since it was noted, the page may have been freed, reused or unplugged. */
static void look_again(struct ccs_device *dev, const struct ccs_swapin *swapin, swp_entry_t entry)
{
	struct page *page = pfn_to_online_page(swapin->pfn);
	struct folio *folio;

	if (!page)
		return;
	folio = page_folio(page);
	/* A glance will do: the kernel let go of the slot so soon only for a write. */
	if (data_race(ccs_folio_swap(folio).val) != entry.val) {
		judge(dev, swapin, folio, true);
		return;
	}
	if (!folio_try_get(folio))
		return;

	/* Only a folio in the swap cache is sure to be one that we may lock. */
	if (page_folio(page) == folio && folio_test_swapcache(folio) && folio_trylock(folio)) {
		hand_back(dev, swapin, folio, entry);
		folio_unlock(folio);
	}
	folio_put(folio);
}

void ccs_handback_note(struct ccs_device *dev, struct page *page, u32 slot, struct ccs_hit hit)
{
	struct ccs_swapin old = { page_to_pfn(page), slot, hit };
	struct folio *folio = page_folio(page);
	struct ccs_recent *recent;

	recent = get_cpu_ptr(dev->swap->recent);
	recent->next = (recent->next + 1) % CCS_RECENT;
	swap(old, recent->ring[recent->next]);
	put_cpu_ptr(dev->swap->recent);

	/*
	 * The note may date from before a swapoff. The read in progress pins
	 * the swap type that is ours now, so only our own folios can match.
	 */
	if (old.slot)
		look_again(dev, &old, swp_entry(swp_type(ccs_folio_swap(folio)), old.slot));
}
