// SPDX-License-Identifier: GPL-2.0-only
/* Working memory for each online CPU, so that I/O never has to allocate it. */
#include <linux/cpu.h>
#include <linux/cpuhotplug.h>
#include <linux/cpumask.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "ccswap/lib/ram.h"
#include "compress/auto.h"
#include "stream.h"

static DEFINE_PER_CPU(struct ccs_stream, streams) = {
	.lock = INIT_LOCAL_LOCK(lock),
};

/* Changes under both enable_lock and the CPU hotplug lock. */
static bool enabled[CCS_NR_CODECS];
static DEFINE_MUTEX(enable_lock);
static enum cpuhp_state hotplug_state;

struct ccs_stream *ccs_stream_get(void)
{
	local_lock(&streams.lock);
	return this_cpu_ptr(&streams);
}

void ccs_stream_put(void)
{
	local_unlock(&streams.lock);
}

static int add_codec(struct ccs_stream *stream, enum ccs_codec_id id)
{
	const struct ccs_codec *codec = ccs_codecs[id];

	stream->encoders[id] = codec->new_encoder(0, PAGE_SIZE, GFP_KERNEL);
	if (!stream->encoders[id])
		return -ENOMEM;
	if (!codec->new_decoder)
		return 0;
	stream->decoders[id] = codec->new_decoder();
	return stream->decoders[id] ? 0 : -ENOMEM;
}

static void drop(void **memory)
{
	kvfree(*memory);
	*memory = NULL;
}

static void drop_codec(struct ccs_stream *stream, enum ccs_codec_id id)
{
	drop(&stream->encoders[id]);
	drop(&stream->decoders[id]);
}

static int stream_free(unsigned int cpu)
{
	struct ccs_stream *stream = per_cpu_ptr(&streams, cpu);
	int id, way;

	for (id = 0; id < CCS_NR_CODECS; id++)
		drop_codec(stream, id);
	for (way = 0; way < CCS_GROUP_WAYS; way++)
		drop(&stream->cache.ways[way].pages);
	drop(&stream->cache.words);
	memset(&stream->cache, 0, sizeof(stream->cache));
	kvfree(stream->choice);
	stream->choice = NULL;
	drop(&stream->plain);
	drop(&stream->packed);
	return 0;
}

static int stream_alloc(unsigned int cpu)
{
	struct ccs_stream *stream = per_cpu_ptr(&streams, cpu);
	int id, way, node = cpu_to_node(cpu);

	stream->plain = kvmalloc_node(PAGE_SIZE, GFP_KERNEL, node);
	stream->packed = kvmalloc_node(CCS_GROUP_BOUND(CCS_GROUP_BYTES), GFP_KERNEL, node);
	stream->cache.decoders = stream->decoders;
	stream->cache.words = kvmalloc_node(CCS_GROUP_BYTES, GFP_KERNEL, node);
	stream->choice = ccs_auto_new();
	if (!stream->plain || !stream->packed || !stream->cache.words || !stream->choice)
		goto fail;
	for (way = 0; way < CCS_GROUP_WAYS; way++) {
		stream->cache.ways[way].pages = kvmalloc_node(CCS_GROUP_BYTES, GFP_KERNEL, node);
		if (!stream->cache.ways[way].pages)
			goto fail;
	}
	for (id = 0; id < CCS_NR_CODECS; id++)
		if (enabled[id] && add_codec(stream, id))
			goto fail;
	return 0;

fail:
	stream_free(cpu);
	return -ENOMEM;
}

static int enable_on_online_cpus(enum ccs_codec_id id)
{
	int cpu;

	for_each_online_cpu(cpu)
		if (add_codec(per_cpu_ptr(&streams, cpu), id))
			goto fail;
	enabled[id] = true;
	return 0;

fail:
	for_each_online_cpu(cpu)
		drop_codec(per_cpu_ptr(&streams, cpu), id);
	return -ENOMEM;
}

int ccs_streams_enable(enum ccs_codec_id id)
{
	int err = 0;

	mutex_lock(&enable_lock);
	if (!enabled[id]) {
		cpus_read_lock();
		err = enable_on_online_cpus(id);
		cpus_read_unlock();
	}
	mutex_unlock(&enable_lock);
	return err;
}

static size_t stream_bytes(struct ccs_stream *stream)
{
	size_t bytes = ccs_footprint(stream->plain, PAGE_SIZE) +
		       ccs_footprint(stream->packed, CCS_GROUP_BOUND(CCS_GROUP_BYTES)) +
		       ccs_footprint(stream->choice, ccs_auto_size()) +
		       ccs_footprint(stream->cache.words, CCS_GROUP_BYTES) * (1 + CCS_GROUP_WAYS);
	int id;

	for (id = 0; id < CCS_NR_CODECS; id++) {
		const struct ccs_codec *codec = ccs_codecs[id];

		if (stream->encoders[id])
			bytes += ccs_footprint(stream->encoders[id],
					       codec->encoder_size(0, PAGE_SIZE));
		if (stream->decoders[id])
			bytes += ccs_footprint(stream->decoders[id], codec->decoder_size());
	}
	return bytes;
}

u64 ccs_streams_bytes(void)
{
	u64 bytes = 0;
	int cpu;

	mutex_lock(&enable_lock);
	cpus_read_lock();
	for_each_online_cpu(cpu)
		bytes += stream_bytes(per_cpu_ptr(&streams, cpu));
	cpus_read_unlock();
	mutex_unlock(&enable_lock);
	return bytes;
}

int ccs_streams_init(void)
{
	/* The "prepare" stage comes before a CPU runs, and after it has stopped. */
	int state = cpuhp_setup_state(CPUHP_BP_PREPARE_DYN, "block/ccswap:prepare",
				      stream_alloc, stream_free);

	if (state < 0)
		return state;
	hotplug_state = state;
	return 0;
}

void ccs_streams_exit(void)
{
	cpuhp_remove_state(hotplug_state);
}
