// SPDX-License-Identifier: GPL-2.0-only
/* ccswapctl's reading of a configuration file, on a machine with 8 GiB of RAM. */
#include <assert.h>
#include <getopt.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.h"
#include "tools/ccswapctl/commands.h"
#include "tools/ccswapctl/config.h"
#include "tools/ccswapctl/encoding.h"
#include "tools/ccswapctl/mistake.h"
#include "tools/ccswapctl/system.h"
#include "tools/ccswapctl/text.h"
#include "tools/ccswapctl/value.h"

#undef free
#undef vasprintf

static void *blocks[1 << 20];
static size_t nr_blocks;
static int complaints;
static jmp_buf on_leaving;

void *remember(void *memory)
{
	assert(nr_blocks < COUNT(blocks));
	blocks[nr_blocks++] = memory;
	return memory;
}

void forget(void *memory)
{
	for (size_t i = 0; i < nr_blocks; i++)
		if (blocks[i] == memory)
			blocks[i] = NULL;
	free(memory);
}

int remembered_vasprintf(char **text, const char *template, va_list args)
{
	int len = vasprintf(text, template, args);

	if (len >= 0)
		remember(*text);
	return len;
}

/* No file may make a message that is unsafe for a terminal. */
void complain(const char *template, ...)
{
	char *message;
	va_list args;

	va_start(args, template);
	assert(remembered_vasprintf(&message, template, args) > 0);
	va_end(args);
	assert(!has_control(message));
	assert(!strcmp(message, valid_utf8(message)));
	complaints += !!strncmp(message, "warning: ", strlen("warning: "));
}

void leave(void)
{
	longjmp(on_leaving, 1);
}

uint64_t system_memory(const char *name)
{
	return 8ULL << 30;
}

/* Reading a file that was named needs none of these. */
char *system_path(const char *path)
{
	abort();
}

char *system_read(const char *path)
{
	abort();
}

const struct swap_area *system_find_swap(const char *path)
{
	abort();
}

void usage_error(const char *template, ...)
{
	abort();
}

void usage_option(int option, char **argv)
{
	abort();
}

/* check prints these values as a configuration, so each must read as itself. */
static void read_again(const struct settings *set)
{
	struct settings again = {};

	for (int id = 0; id < NR_SETTINGS; id++) {
		char *text;

		if (!set->values[id])
			continue;
		text = format("%s", value_written(set->values[id]));
		text = plain_text(text, strlen(text));
		assert(!value_read(&text));
		assert(settings_add(&again, "again", setting_name(id), text));
		assert(!strcmp(again.values[id], set->values[id]));
	}
}

static void load(char *path)
{
	struct config config = {};
	int devices = 0;

	complaints = 0;
	if (!config_load(&config, path, 0, NULL)) {
		assert(complaints);
		return;
	}
	assert(!complaints);
	for (int id = 0; id < DEVICES_MAX; id++) {
		if (!config.devices[id])
			continue;
		devices++;
		read_again(config.devices[id]);
		complaints = 0;
		mistakes_take();
		assert(settings_agree(config.devices[id], 0) == !complaints);
	}
	assert(devices);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len)
{
	int file = memfd_create("ccswap.conf", 0);

	/* The reader's own buffer is too roomy for ASan to see an overrun of the text. */
	plain_text(memcpy(malloc(len), data, len), len);

	assert(write(file, data, len) == (ssize_t)len);
	if (!setjmp(on_leaving))
		load(format("/proc/self/fd/%d", file));
	close(file);
	mistakes_take();
	while (nr_blocks)
		free(blocks[--nr_blocks]);
	return 0;
}
