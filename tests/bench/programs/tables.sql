-- SPDX-License-Identifier: GPL-2.0-only
-- Three public data sets in an in-memory database, with indexes and full-text search.

.import --csv /usr/share/ieee-data/oui.csv vendors
CREATE INDEX vendors_by_name ON vendors("Organization Name");
CREATE INDEX vendors_by_prefix ON vendors(Assignment);

CREATE TABLE characters(code TEXT PRIMARY KEY, name, category, combining INTEGER, bidi,
	decomposition, decimal, digit, numeric, mirrored, old_name, comment, upper, lower, title);
.separator ;
.import /usr/share/unicode/UnicodeData.txt characters
CREATE INDEX characters_by_name ON characters(category, name);

CREATE TABLE lines(line);
.mode ascii
.separator "\037" "\n"
.import /usr/share/wordnet/data.noun lines
CREATE VIRTUAL TABLE glosses USING fts5(gloss);
INSERT INTO glosses(rowid, gloss)
	SELECT CAST(line AS INTEGER), substr(line, instr(line, '|') + 2)
	FROM lines WHERE instr(line, '|');
DROP TABLE lines;

SELECT count(*) FROM glosses('memory');
