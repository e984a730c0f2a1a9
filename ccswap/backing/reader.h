/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A read from the backing has the cgroup and the priority of the fault that caused it. So
 * the kernel may hold it back for any length of time, and no one else must wait for it.
 */
#ifndef CCS_READER_H
#define CCS_READER_H

#include <linux/bio.h>
#include <linux/blk-cgroup.h>
#include <linux/cgroup.h>
#include <linux/ioprio.h>

/* Zeros stand for the device itself, and @css is NULL for the root. */
struct ccs_reader {
	struct cgroup_subsys_state *css;
	u16 ioprio;
};

static inline bool ccs_reader_may_lag(struct ccs_reader reader)
{
	return reader.css || IOPRIO_PRIO_CLASS(reader.ioprio) == IOPRIO_CLASS_IDLE;
}

/* Whether @reader may wait for a read that is @other's. */
static inline bool ccs_reader_may_join(struct ccs_reader reader, struct ccs_reader other)
{
	return !ccs_reader_may_lag(other) ||
	       (reader.css == other.css && reader.ioprio == other.ioprio);
}

#ifdef CONFIG_BLK_CGROUP
/* It is good for as long as @bio is, or from a get to a put. */
static inline struct ccs_reader ccs_reader_of(struct bio *bio)
{
	struct cgroup_subsys_state *css = bio_blkcg_css(bio);

	return (struct ccs_reader){ css && css->parent ? css : NULL, bio->bi_ioprio };
}

static inline void ccs_reader_get(struct ccs_reader reader)
{
	if (reader.css)
		css_get(reader.css);
}

static inline void ccs_reader_put(struct ccs_reader reader)
{
	if (reader.css)
		css_put(reader.css);
}
#else
static inline struct ccs_reader ccs_reader_of(struct bio *bio)
{
	return (struct ccs_reader){ .ioprio = bio->bi_ioprio };
}

static inline void ccs_reader_get(struct ccs_reader reader) {}
static inline void ccs_reader_put(struct ccs_reader reader) {}
#endif

static inline void ccs_reader_apply(struct ccs_reader reader, struct bio *bio)
{
	if (reader.css)
		bio_associate_blkg_from_css(bio, reader.css);
	bio->bi_ioprio = reader.ioprio;
}

#endif
