/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What adopt has done, or is about to do, so that release can undo it. It is written
 * before anything else is changed, and removed last. The manual gives its format.
 */
#ifndef CTL_ADOPTION_H
#define CTL_ADOPTION_H

#include <stdbool.h>
#include <stdint.h>

#define ADOPTION_FOLDER	"/var/lib/ccswap"
#define ADOPTION_FILE	ADOPTION_FOLDER "/adopted"
#define ADOPTION_SWAP_FILE ADOPTION_FOLDER "/swap/file"
#define ADOPTION_CONFIG	"/etc/ccswap.conf.d/10-adopted.conf"
#define ADOPTION_LIST_MAX 64

/* It ends with NULL. */
struct names {
	const char *each[ADOPTION_LIST_MAX + 1];
};

struct adoption {
	const char *area;	/* as the setting "backing" names it */
	const char *settings;	/* the lines of ADOPTION_CONFIG */
	int64_t device;		/* whose backing it is */
	int64_t releasing;
	int64_t file_bytes;	/* unless 0, the area is a file that adopt makes */
	int64_t image_pages;	/* unless 0, so many at its start are kept for hibernation... */
	int64_t pages;		/* ...of so many in all */
	/* How things were. */
	int64_t was_on, priority, discards;
	int64_t device_was_up, service_was_disabled, zswap_was_on;
	int64_t had_no_fstab, had_no_drop_ins;
	struct names found;	/* other swap, which systemd turned on with no line in fstab */
	struct names masks;	/* units */
	struct names zrams;	/* swap areas, each as PRIORITY:PATH */
};

/* Unless it is there already. */
void names_add(struct names *names, const char *name);

/*
 * The machine's, or NULL if it has none or that cannot be understood. The second is
 * said once, and makes adoption_is_unreadable() true.
 */
struct adoption *adoption_load(void);
bool adoption_is_unreadable(void);

/* These have said why if they return false. */
bool adoption_save(struct adoption *adoption);
bool adoption_forget(void);

/* Whether @path is the area, and is not being released. */
bool adoption_is_of(const char *path);

#endif
