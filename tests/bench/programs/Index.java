// SPDX-License-Identifier: GPL-2.0-only

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A full-text index of WordNet's definitions. */
public class Index {
	record Sense(int offset, String word, String gloss) {}

	public static void main(String[] args) throws IOException {
		Map<String, List<Sense>> index = new TreeMap<>();

		for (String line : Files.readAllLines(Path.of(args[0], "data.noun"))) {
			int bar = line.indexOf('|');
			if (bar < 0)
				continue;
			String[] fields = line.split(" ", 6);
			Sense sense = new Sense(Integer.parseInt(fields[0]), fields[4],
						line.substring(bar + 2));
			for (String term : sense.gloss().toLowerCase().split("\\W+"))
				index.computeIfAbsent(term, key -> new ArrayList<>()).add(sense);
		}
		System.out.println(index.size());
		System.in.read();
	}
}
