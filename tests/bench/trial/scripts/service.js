// SPDX-License-Identifier: GPL-2.0-only
// A service that keeps documents as objects. A request renders one and revises another.
//
// Usage: node service.js DOCUMENTS

const fs = require('fs');
const readline = require('readline');

const LINE = 1001;
const file = fs.openSync('passages.txt');
const passages = fs.fstatSync(file).size / LINE;
const buffer = Buffer.alloc(LINE);

function load(id) {
	fs.readSync(file, buffer, 0, LINE, id % passages * LINE);
	const sections = [];
	for (let at = 0; at < LINE - 1; at += 200)
		sections.push({ at, text: buffer.latin1Slice(at, at + 200), votes: [id, at] });
	return { id, revision: 0, sections };
}

const documents = Array.from({ length: Number(process.argv[2]) }, (_, id) => load(id));
console.log(documents.length);

readline.createInterface({ input: process.stdin }).on('line', (line) => {
	const [shown, revised] = line.split(' ').map(Number);
	const next = structuredClone(documents[revised]);

	next.revision++;
	documents[revised] = next;
	console.log(JSON.stringify(documents[shown]));
});
