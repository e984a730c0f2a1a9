// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the cache's trials do to files. Each step prints a sum of what it has read.
 *
 * Usage: files pass FILE | random FILE COUNT | fetch LIST COUNT | write FOLDER COUNT
 */
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PAGE		4096
#define SMALL_FILE	(2 * PAGE)
#define NAMES_MAX	(1 << 17)
#define PORT		8080

static char buffer[32 * PAGE + 1];
static unsigned long sum;

static int must(int result, const char *what)
{
	if (result < 0)
		err(1, "%s", what);
	return result;
}

static void pass(const char *path)
{
	int file = must(open(path, O_RDONLY), path);

	while (must(read(file, buffer, sizeof(buffer) - 1), path))
		sum += buffer[0];
}

static void read_at_random(const char *path, long count)
{
	int file = must(open(path, O_RDONLY), path);
	off_t pages = lseek(file, 0, SEEK_END) / PAGE;

	posix_fadvise(file, 0, 0, POSIX_FADV_RANDOM);
	while (count--) {
		must(pread(file, buffer, PAGE, random() % pages * PAGE), path);
		sum += buffer[count % PAGE];
	}
}

static void get(int server, const char *name)
{
	char *length, *body;
	long got, left;

	must(dprintf(server, "GET /%s HTTP/1.1\r\nHost: localhost\r\n\r\n", name), "asking");
	got = must(read(server, buffer, sizeof(buffer) - 1), name);
	buffer[got] = '\0';
	length = strstr(buffer, "Content-Length: ");
	body = strstr(buffer, "\r\n\r\n");
	if (strncmp(buffer, "HTTP/1.1 200", 12) || !length || !body)
		errx(1, "%s: the server said: %.60s", name, buffer);
	left = atol(strchr(length, ' '));
	sum += left;
	for (left -= buffer + got - (body + 4); left > 0; left -= got) {
		got = must(read(server, buffer, sizeof(buffer) - 1), name);
		if (!got)
			errx(1, "%s: the server hung up", name);
	}
}

/* From the guest's own web server, over one connection. */
static void fetch(const char *list, long count)
{
	struct sockaddr_in address = { AF_INET, htons(PORT), { htonl(INADDR_LOOPBACK) } };
	int server = must(socket(AF_INET, SOCK_STREAM, 0), "socket");
	FILE *file = fopen(list, "r");
	static char *names[NAMES_MAX];
	size_t n = 0;

	while (file && n < NAMES_MAX && fscanf(file, "%ms", &names[n]) == 1)
		n++;
	if (!n)
		errx(1, "%s names no file", list);
	must(connect(server, (void *)&address, sizeof(address)), "connect");
	while (count--)
		get(server, names[random() % n]);
}

static void write_small(const char *folder, long count)
{
	char name[24];
	int file;

	must(chdir(folder), folder);
	while (count--) {
		snprintf(name, sizeof(name), "%ld", count);
		file = must(creat(name, 0600), name);
		memset(buffer, count, SMALL_FILE);
		sum += must(write(file, buffer, SMALL_FILE), name);
		must(fsync(file), name);
		close(file);
	}
}

int main(int argc, char **argv)
{
	long count = argc == 4 ? atol(argv[3]) : 0;

	/* A warm-up is longer than the round that is timed, and so asks for other things. */
	srandom(count);
	if (argc == 3 && !strcmp(argv[1], "pass"))
		pass(argv[2]);
	else if (count > 0 && !strcmp(argv[1], "random"))
		read_at_random(argv[2], count);
	else if (count > 0 && !strcmp(argv[1], "fetch"))
		fetch(argv[2], count);
	else if (count > 0 && !strcmp(argv[1], "write"))
		write_small(argv[2], count);
	else
		errx(2, "usage: files pass FILE | random FILE N | fetch LIST N | write FOLDER N");
	printf("%lu\n", sum);
	return 0;
}
