// SPDX-License-Identifier: GPL-2.0-only
/* ccswap, a compressing swap device: loading and unloading. */
#include <linux/err.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/printk.h>
#include <linux/string.h>

#include "compress/codec.h"
#include "control.h"
#include "debug.h"
#include "lib/hold.h"
#include "lib/ram.h"
#include "lib/refuse.h"
#include "reclaim/hibernate.h"
#include "settings.h"
#include "size.h"
#include "store/owner.h"
#include "store/stream.h"

static char *params[CCS_NR_SETTINGS];

/* They describe the first device, whose own files show what is in force. */
#define PARAMETER(name, live, help)					\
	module_param_named(name, params[CCS_SET_##name], charp, 0);	\
	MODULE_PARM_DESC(name, help);
CCS_SETTINGS(PARAMETER)

static bool disable;
module_param(disable, bool, 0);
MODULE_PARM_DESC(disable, "refuse to load; for the kernel's command line");

static bool wants_no_device(void)
{
	char *size = params[CCS_SET_size];
	u64 bytes;

	return size && !ccs_parse_size(strim(size), ccs_ram_bytes(), &bytes) && !bytes;
}

/*
 * modprobe passes on what the kernel's command line has for us, but insmod does
 * not, and the kernel shows a module that line only through this file.
 */
static bool __init is_disabled(void)
{
	static char line[PAGE_SIZE] __initdata;
	struct file *file = filp_open("/proc/cmdline", O_RDONLY, 0);
	char *rest = line, *word;
	bool disabled = false;
	loff_t at = 0;

	if (!IS_ERR(file) && kernel_read(file, line, sizeof(line) - 1, &at) > 0)
		while ((word = strsep(&rest, "\n ")) && strcmp(word, "--"))
			if (!strcmp(strsep(&word, "="), "ccswap.disable") &&
			    kstrtobool(word ?: "1", &disabled))
				disabled = false;
	if (!IS_ERR(file))
		fput(file);
	return disable || disabled;
}

static void report_missing_codecs(void)
{
	int id;

	for (id = 0; id < CCS_NR_CODECS; id++)
		if (!ccs_codecs[id]->present())
			pr_info("%s is not on offer: %s was not loaded first\n",
				ccs_codecs[id]->name, ccs_codecs[id]->module);
}

static int __init ccswap_init(void)
{
	bool no_device = wants_no_device();
	char *texts[CCS_NR_SETTINGS];
	struct ccs_settings first;
	int err;

	if (is_disabled())
		return ccs_refuse("ccswap.disable", "1", "not loading; boot without it");
	/* A copy, since the kernel frees what the parameters point to. */
	memcpy(texts, params, sizeof(texts));
	if (no_device)
		texts[CCS_SET_size] = NULL;
	err = ccs_settings_parse(&first, texts);
	if (err)
		return err;
	if (no_device && *first.backing)
		return ccs_refuse("backing", first.backing,
				  "size=0 makes no device to use it; leave one of them out");

	err = ccs_streams_init();
	if (err)
		return err;
	err = ccs_owners_load();
	if (err)
		goto exit_streams;
	err = ccs_hibernate_init();
	if (err)
		goto unload_owners;
	ccs_debug_init();
	err = ccs_control_init(no_device ? NULL : &first);
	if (err)
		goto exit_debug;
	report_missing_codecs();
	return 0;

exit_debug:
	ccs_debug_exit();
	ccs_hibernate_exit();
unload_owners:
	ccs_owners_unload();
exit_streams:
	ccs_streams_exit();
	return err;
}

static void __exit ccswap_exit(void)
{
	/* Each device waits for its workers. */
	ccs_hold_release();
	ccs_control_exit();
	ccs_debug_exit();
	ccs_hibernate_exit();
	ccs_owners_unload();
	ccs_streams_exit();
}

module_init(ccswap_init);
module_exit(ccswap_exit);

MODULE_DESCRIPTION("Compressing swap device");
MODULE_LICENSE("GPL");
MODULE_VERSION("0.1.0");
