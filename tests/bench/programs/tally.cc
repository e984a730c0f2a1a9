// SPDX-License-Identifier: GPL-2.0-only
// Only ever compiled: one unit of a parallel build, which differs from the others by WIDTH.

#include <algorithm>
#include <array>
#include <iostream>
#include <map>
#include <string>
#include <vector>

using Phrase = std::array<std::string, WIDTH>;

int main()
{
	std::map<Phrase, long> counts;
	Phrase phrase;

	while (std::cin >> phrase.back()) {
		counts[phrase]++;
		std::rotate(phrase.begin(), phrase.begin() + 1, phrase.end());
	}

	std::vector<std::pair<long, std::string>> ranking;

	for (const auto &[words, count] : counts)
		ranking.emplace_back(count, words.front());
	std::sort(ranking.rbegin(), ranking.rend());
	for (const auto &[count, word] : ranking)
		std::cout << count << ' ' << word << '\n';
}
