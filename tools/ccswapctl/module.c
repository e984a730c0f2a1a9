// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <libkmod.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "module.h"
#include "notes.h"
#include "system.h"
#include "text.h"

#define LOCK		"/run/ccswapctl.lock"
/* The waits double, and come to about five seconds. */
#define FIRST_WAIT_US	20000
#define WAITS		8

static int turn = -1;

void module_need_root(const char *command)
{
	if (geteuid())
		errx(EXIT_FAILURE, "%s needs root; run it with sudo", command);
}

void module_take_turn(const char *command)
{
	module_need_root(command);
	/* Where there is no /run, there is no service manager to race with. */
	turn = open(LOCK, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (turn < 0 || !flock(turn, LOCK_EX | LOCK_NB))
		return;
	warnx("waiting for another ccswapctl to finish");
	flock(turn, LOCK_EX);
}

void module_end_turn(void)
{
	close(turn);
	turn = -1;
}

static int log_open(void)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	lseek(log, 0, SEEK_END);
	return log;
}

/* The module's last error since log_open(), or else what @error means. Closes @log. */
static const char *log_reason(int log, int error)
{
	static const char mark[] = ";ccswap: ";
	const char *reason = strerror(error);
	char record[8192], *text;
	ssize_t len;

	/* A record is LEVEL,...;TEXT. Those of the kernel itself have a level under 8. */
	while ((len = read(log, record, sizeof(record) - 1)) > 0 || (len && errno == EPIPE)) {
		record[len > 0 ? len : 0] = 0;
		text = strchr(record, ';');
		if (text && !strncmp(record, "3,", 2) && !strncmp(text, mark, strlen(mark))) {
			text += strlen(mark);
			reason = format("%s", strsep(&text, "\n"));
		}
	}
	close(log);
	errno = error;
	return reason;
}

const char *module_write(const char *path, const char *text)
{
	int log = log_open(), fd = open(path, O_WRONLY | O_CLOEXEC);
	int error = fd < 0 || write(fd, text, strlen(text)) < 0 ? errno : 0;

	close(fd);
	if (error)
		return log_reason(log, error);
	close(log);
	return NULL;
}

bool module_remove_device(int id)
{
	const char *reason;

	for (int waits = 0; (reason = module_write(MODULE_REMOVE, format("%d", id))); waits++) {
		if (errno != EBUSY || waits == WAITS) {
			warnx("cannot remove ccswap%d: %s", id, reason);
			return false;
		}
		usleep(FIRST_WAIT_US << waits);
	}
	notes_keep(id, "");
	return true;
}

bool module_is_loaded(void)
{
	return !access(MODULE_ADD, F_OK);
}

static struct kmod_ctx *new_context(void)
{
	struct kmod_ctx *context = kmod_new(NULL, NULL);

	if (!context)
		errx(EXIT_FAILURE, "out of memory");
	/* Its own messages would only repeat ours. */
	kmod_set_log_priority(context, 0);
	return context;
}

/* As modprobe does. Returns 0 or an error number, which is ENOPKG if it is not installed. */
static int probe(struct kmod_ctx *context, const char *name, const char *options)
{
	struct kmod_list *list = NULL;
	struct kmod_module *module;
	int error;

	if (kmod_module_new_from_lookup(context, name, &list) || !list)
		return ENOPKG;
	module = kmod_module_get_module(list);
	error = kmod_module_probe_insert_module(module, 0, options, NULL, NULL, NULL);
	kmod_module_unref(module);
	kmod_module_unref_list(list);
	return abs(error);
}

/* So that a build can be tried where it stands. */
static int insert_from_beside(struct kmod_ctx *context, const char *options)
{
	char *program = realpath("/proc/self/exe", NULL);
	struct kmod_module *module;
	int error;

	if (!program ||
	    kmod_module_new_from_path(context, format("%s/ccswap.ko", dirname(program)), &module))
		return ENOPKG;
	probe(context, "lz4_compress", NULL);
	probe(context, "zstd_compress", NULL);
	probe(context, "libchacha20poly1305", NULL);
	error = kmod_module_insert_module(module, 0, options);
	kmod_module_unref(module);
	return -error;
}

static bool needs_signature(int error)
{
	const char *lockdown = system_read("/sys/kernel/security/lockdown");

	return error == EKEYREJECTED || error == ENOKEY ||
	       (error == EPERM && lockdown && !strstr(lockdown, "[none]"));
}

static void explain(int error, const char *reason)
{
	/* Ubuntu's DKMS signs with shim's key. */
	const char *key = "/var/lib/shim-signed/mok/MOK.der";
	struct utsname kernel;

	uname(&kernel);
	if (error == ENOPKG)
		warnx("the module is not installed for Linux %s.\n"
		      "Install that kernel's headers, then run:\n"
		      "  sudo dkms autoinstall", kernel.release);
	else if (needs_signature(error))
		warnx("the kernel does not trust the module's signature, as under Secure Boot.\n"
		      "Enrol the DKMS key, then reboot and choose \"Enroll MOK\":\n"
		      "  sudo mokutil --import %s",
		      access(key, F_OK) ? "/var/lib/dkms/mok.pub" : key);
	else if (error == ENOEXEC)
		warnx("the module was not built for Linux %s; build it again", kernel.release);
	else
		warnx("cannot load the module: %s", reason);
}

bool module_load(void)
{
	static const char no_device[] = "size=0 backing=none mode=swap";
	struct kmod_ctx *context;
	const char *reason;
	int log, error;

	if (module_is_loaded())
		return true;
	context = new_context();
	log = log_open();
	error = insert_from_beside(context, no_device);
	if (error == ENOPKG)
		error = probe(context, "ccswap", no_device);
	reason = log_reason(log, error);
	kmod_unref(context);
	if (module_is_loaded())
		return true;
	explain(error, error ? reason : "a rule in modprobe.d keeps it out");
	return false;
}

bool module_unload(void)
{
	struct kmod_ctx *context = new_context();
	struct kmod_module *module;
	int error = -kmod_module_new_from_name(context, "ccswap", &module);

	if (!error) {
		error = -kmod_module_remove_module(module, 0);
		kmod_module_unref(module);
	}
	kmod_unref(context);
	if (!module_is_loaded())
		return true;
	warnx("cannot unload the module: %s", strerror(error));
	return false;
}
