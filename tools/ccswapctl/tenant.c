// SPDX-License-Identifier: GPL-2.0-only
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "files.h"
#include "tenant.h"
#include "text.h"

#define ID_DIGITS	64
#define SHORT_DIGITS	12
#define PODMAN_LIST	"/var/lib/containers/storage/overlay-containers/containers.json"

/* The string that follows @key, itself the first after @after, in a JSON file; or NULL. */
static char *find_in_file(const char *path, const char *after, const char *key)
{
	char *text = file_read(path), *found = text ? strstr(text, after) : NULL;

	found = found ? strstr(found, key) : NULL;
	if (found) {
		found += strlen(key);
		found = format("%.*s", (int)strcspn(found, "\""), found);
	}
	free(text);
	return found;
}

/* Only root may read the names, and Kubernetes has none there. Others get the short id. */
static char *container_named(const char *id)
{
	char *docker = format("/var/lib/docker/containers/%s/config.v2.json", id);
	char *podman = format("\"id\":\"%s\"", id);
	char *name = find_in_file(docker, "", "\"Name\":\"/") ?:
		     find_in_file(PODMAN_LIST, podman, "\"names\":[\"") ?:
		     format("container %.*s", SHORT_DIGITS, id);

	free(docker);
	free(podman);
	return name;
}

/* The container that one @part of a path stands for, or NULL. */
static char *container_of(const char *part)
{
	const char *id = strrchr(part, '-') ? strrchr(part, '-') + 1 : part;
	char digits[ID_DIGITS + 1];

	if (!fnmatch("lxc.payload.?*", part, 0))
		return format("%s", part + strlen("lxc.payload."));
	if (strspn(id, "0123456789abcdef") != ID_DIGITS || strstr(part, "conmon"))
		return NULL;
	snprintf(digits, sizeof(digits), "%.*s", ID_DIGITS, id);
	return container_named(digits);
}

static bool is_unit(const char *part)
{
	return !fnmatch("*.service", part, 0) || !fnmatch("*.scope", part, 0);
}

/* systemd writes a dash within a name as \x2d. */
static char *with_dashes(char *name)
{
	for (char *at = name; (at = strstr(at, "\\x2d")); at++) {
		*at = '-';
		memmove(at + 1, at + 4, strlen(at + 4) + 1);
	}
	return name;
}

char *tenant_name(const char *path)
{
	char *copy = format("%s", path), *rest = copy, *part, *container = NULL, *name;
	const char *from = path + (*path == '/');

	while ((part = strsep(&rest, "/"))) {
		name = container_of(part);
		if (name) {
			free(container);
			container = name;
			from = rest ? path + (rest - copy) : "";
		} else if (is_unit(part)) {
			from = path + (part - copy);
		}
	}
	if (container)
		name = format("%s%s%s", container, *from ? "/" : "", from);
	else
		name = format("%s", *from ? from : "/");
	free(container);
	free(copy);
	return with_dashes(name);
}
