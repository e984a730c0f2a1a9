-- SPDX-License-Identifier: GPL-2.0-only
-- @copies of a dictionary in an in-memory table, then scattered look-ups and updates by key.

CREATE TABLE lines(line);
.mode ascii
.separator "\037" "\n"
.import /usr/share/wordnet/data.noun lines
.mode list

CREATE TABLE entries(id INTEGER PRIMARY KEY, uses INTEGER, line);
INSERT INTO entries(uses, line) SELECT 2, line FROM generate_series(1, @copies) CROSS JOIN lines;
DROP TABLE lines;

-- A fixed hash, so that every set-up meets the same keys.
CREATE TABLE picks AS
	SELECT value AS turn, 1 + value * value * 2654435761 % (SELECT max(id) FROM entries) AS id
	FROM generate_series(1, 20000);

SELECT count(*), sum(length(line)) FROM picks CROSS JOIN entries USING (id);
UPDATE entries SET uses = uses + 1 WHERE id IN (SELECT id FROM picks WHERE turn % 4 = 0);
SELECT sum(uses), sum(unicode(substr(line, 8))) FROM picks CROSS JOIN entries USING (id);
