// SPDX-License-Identifier: GPL-2.0-only
// The IEEE's address registries as objects, indexed and rendered as a web service would.

const fs = require('fs');

const byOwner = new Map();
for (const registry of ['oui', 'oui36', 'mam', 'iab']) {
	const text = fs.readFileSync(`${process.argv[2]}/${registry}.txt`, 'utf8');
	for (const entry of text.split(/\r?\n\r?\n/)) {
		const [head, , ...address] = entry.split('\n').map((line) => line.trim());
		const [prefix, owner] = head.split(/\s+\(hex\)\s+/);
		if (!owner)
			continue;
		const record = { registry, prefix, owner, address };
		record.response = JSON.stringify(record);
		if (!byOwner.has(owner))
			byOwner.set(owner, []);
		byOwner.get(owner).push(record);
	}
}
process.stdin.on('data', (owner) => console.log(byOwner.get(owner.toString().trim())));
console.log(byOwner.size);
