#include <filesystem>
#include <set>

#include <gtest/gtest.h>

#include "common/base/file.hpp"
#include "proto-tests/fuzz/targets/target.hpp"

namespace holdfast::fuzz {
namespace {

const std::filesystem::path corpus{HOLDFAST_CORPUS};

/// In order, so that every run lists the same tests.
std::set<std::string> names_in(const std::filesystem::path& folder) {
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator{folder}) names.insert(entry.path().filename());
    return names;
}

using Corpus = testing::TestWithParam<Target>;

TEST_P(Corpus, KeepsEveryProperty) {
    const Target& target = GetParam();
    const std::set<std::string> files = names_in(corpus / target.name);
    EXPECT_FALSE(files.empty());
    for (const std::string& file : files) {
        const auto input = read_file(corpus / target.name / file);
        ASSERT_TRUE(input) << input.error().message;
        EXPECT_NO_THROW(target.run(*input)) << file;
    }
}

INSTANTIATE_TEST_SUITE_P(Fuzz, Corpus, testing::ValuesIn(all_targets().begin(), all_targets().end()),
                         [](const auto& each) { return std::string{each.param.name}; });

TEST(CorpusFolders, EachHasItsTarget) {
    for (const std::string& folder : names_in(corpus)) EXPECT_NE(target_named(folder), nullptr) << folder;
}

}  // namespace
}  // namespace holdfast::fuzz
