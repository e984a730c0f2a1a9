// SPDX-License-Identifier: GPL-2.0-only
// Only ever compiled: the standard library's templates are what fills the compiler.

#include <filesystem>
#include <fstream>
#include <future>
#include <iostream>
#include <map>
#include <regex>

static std::size_t count_matches(const std::filesystem::path &path, const std::regex &pattern)
{
	std::ifstream file(path);
	std::size_t matches = 0;

	for (std::string line; std::getline(file, line);)
		matches += std::regex_search(line, pattern);
	return matches;
}

int main(int, char **argv)
{
	std::map<std::filesystem::path, std::future<std::size_t>> counts;
	const std::regex pattern(argv[1]);

	for (const auto &entry : std::filesystem::recursive_directory_iterator(argv[2]))
		counts[entry] = std::async(count_matches, entry.path(), pattern);
	for (auto &[path, count] : counts)
		std::cout << path << ' ' << count.get() << '\n';
}
