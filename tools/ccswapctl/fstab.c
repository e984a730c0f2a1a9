// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <libmount.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "disk.h"
#include "files.h"
#include "fstab.h"
#include "system.h"
#include "text.h"

#define OFF_MARK	"#ccswap# "
#define OUR_OPTION	"x-ccswap"

static int pass_over(struct libmnt_table *table, const char *file, int line)
{
	(void)table, (void)file, (void)line;
	return 1;
}

/* One line at a time, since libmount would write the others back in its own way. */
static struct libmnt_fs *parse(const char *line)
{
	FILE *stream = fmemopen(format("%s\n", line), strlen(line) + 1, "r");
	struct libmnt_table *table = mnt_new_table();
	struct libmnt_fs *fs = NULL;

	if (!stream || !table)
		errx(EXIT_FAILURE, "out of memory");
	mnt_table_set_parser_errcb(table, pass_over);
	mnt_table_parse_stream(table, stream, FSTAB);
	fclose(stream);
	return mnt_table_first_fs(table, &fs) ? NULL : fs;
}

static bool has_option(struct libmnt_fs *fs, const char *name)
{
	return fs && !mnt_fs_get_option(fs, name, NULL, NULL);
}

static struct fstab_line read_line(const char *text)
{
	struct libmnt_fs *fs = parse(text);
	struct fstab_line line = { text, .discards = has_option(fs, "discard") };

	if (fs && mnt_fs_is_swaparea(fs) && mnt_fs_get_source(fs) && !has_option(fs, "noauto") &&
	    !has_option(fs, OUR_OPTION)) {
		line.source = mnt_fs_get_source(fs);
		line.swap = disk_locate(line.source) ?: line.source;
	}
	return line;
}

struct fstab_line *fstab_lines(void)
{
	const char *text = file_read(FSTAB);
	struct fstab_line *lines;

	if (!text && errno != ENOENT)
		errx(EXIT_FAILURE, "cannot read " FSTAB ": %s",
		     errno == EILSEQ ? "it is not plain text" : strerror(errno));
	lines = allocate((strlen(text ?: "") + 1) * sizeof(*lines));
	for (struct fstab_line *line = lines; text && *text; line++) {
		int len = strcspn(text, "\n");

		len += text[len] == '\n';
		*line = read_line(format("%.*s", len, text));
		text += len;
	}
	return lines;
}

bool fstab_is_replaced(const struct fstab_line *line, const char *area)
{
	return line->swap && (is_same_file(line->swap, area) ||
			      !strncmp(line->swap, "/dev/zram", strlen("/dev/zram")));
}

char *fstab_new_line(const char *device, int priority)
{
	return format("%s none swap %snofail," OUR_OPTION " 0 0\n", as_one_word(device),
		      priority < 0 ? "" : format("pri=%d,", priority));
}

static bool is_ours(const struct fstab_line *line)
{
	return has_option(parse(line->text), OUR_OPTION);
}

/* The new lines never come after one that lacks its newline. */
bool fstab_adopt(const char *area, const char *new_lines)
{
	const char *text = "";

	for (const struct fstab_line *line = fstab_lines(); line->text; line++) {
		bool off = fstab_is_replaced(line, area);

		if (off || is_ours(line) || !strchr(line->text, '\n')) {
			text = format("%s%s", text, new_lines);
			new_lines = "";
		}
		if (!is_ours(line))
			text = format("%s%s%s", text, off ? OFF_MARK : "", line->text);
	}
	return file_write(FSTAB, format("%s%s", text, new_lines));
}

bool fstab_set_priority(const char *device, int priority)
{
	const char *text = "", *wanted = fstab_new_line(device, priority);
	bool differs = false;

	for (const struct fstab_line *line = fstab_lines(); line->text; line++) {
		bool is_it = is_ours(line) &&
			     !strcmp(mnt_fs_get_source(parse(line->text)) ?: "", device);

		differs |= is_it && strcmp(line->text, wanted);
		text = format("%s%s", text, is_it ? wanted : line->text);
	}
	return !differs || file_write(FSTAB, text);
}

/* An editor may have indented the mark. */
bool fstab_release(bool was_absent)
{
	const char *text = "";

	for (const struct fstab_line *line = fstab_lines(); line->text; line++) {
		const char *start = line->text + strspn(line->text, " \t");

		if (!strncmp(start, OFF_MARK, strlen(OFF_MARK)))
			text = format("%s%s", text, start + strlen(OFF_MARK));
		else if (!is_ours(line))
			text = format("%s%s", text, line->text);
	}
	return was_absent && !*text ? file_remove(FSTAB) : file_write(FSTAB, text);
}
