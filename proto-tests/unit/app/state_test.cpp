#include <filesystem>
#include <string>

#include <gmock/gmock.h>

#include "common/app/key_file.hpp"
#include "common/app/state_folder.hpp"
#include "proto-tests/wire/harness/temp_dir.hpp"

namespace holdfast::app {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

TEST(StateFolder, IsMadePrivateAndHeldByOneOwner) {
    const test::TempDir parent;
    const std::string path = parent.path("a/b/");
    ASSERT_TRUE(StateFolder::check(path));
    EXPECT_FALSE(fs::exists(parent.path("a")));

    auto first = StateFolder::open(path);
    ASSERT_TRUE(first);
    EXPECT_EQ(fs::status(path).permissions(), fs::perms::owner_all);
    EXPECT_THAT(StateFolder::open(path).error().message, HasSubstr("in use by another process"));
    EXPECT_TRUE(StateFolder::check(path));

    first->reset();
    EXPECT_TRUE(StateFolder::open(path));
}

TEST(StateFolder, CannotBeAFile) {
    const test::TempDir parent;
    for (const std::string& path : {parent.write("file", ""), parent.path("file/below")}) {
        EXPECT_THAT(StateFolder::check(path).error().message, HasSubstr("Not a directory"));
        EXPECT_THAT(StateFolder::open(path).error().message, HasSubstr("Not a directory"));
    }
}

TEST(StateFolder, DefaultSuitsWhoRunsTheProgram) {
    Invocation invocation{.environment = {{"HOME", "/home/ann"}}};
    EXPECT_EQ(default_state_folder("edge", invocation, false), "/home/ann/.local/state/edge");
    invocation.environment["XDG_STATE_HOME"] = "/state";
    EXPECT_EQ(default_state_folder("edge", invocation, false), "/state/edge");
    EXPECT_EQ(default_state_folder("edge", invocation, true), "/var/lib/edge");
    invocation.environment["STATE_DIRECTORY"] = "/var/lib/first:/var/lib/second";
    EXPECT_EQ(default_state_folder("edge", invocation, true), "/var/lib/first");
}

class Keys : public testing::Test {
protected:
    crypto::KeyRing stored() const { return KeyFile::open(folder.path())->keys(); }

    test::TempDir folder;
    std::string path = folder.path("keys");
};

TEST_F(Keys, AreMadeOnceForTheOwnerAlone) {
    ASSERT_TRUE(KeyFile::check(folder.path()));
    EXPECT_FALSE(fs::exists(path));

    const crypto::KeyRing first = stored();

    EXPECT_EQ(fs::status(path).permissions(), fs::perms::owner_read | fs::perms::owner_write);
    EXPECT_EQ(stored(), first);
}

TEST_F(Keys, DamagedOrNewerFileIsRefusedAndKept) {
    for (const std::string text : {"", "holdfast-keys 1\ncurrent 12", "holdfast-keys 2\n"}) {
        folder.write("keys", text);
        EXPECT_THAT(KeyFile::check(folder.path()).error().message, testing::StartsWith(path));
        EXPECT_THAT(KeyFile::open(folder.path()).error().message, HasSubstr("move it away"));
        EXPECT_EQ(test::contents_of(path), text);
    }
}

TEST_F(Keys, DanglingLinkIsNoFirstStart) {
    fs::create_symlink(folder.path("unmounted"), path);
    EXPECT_FALSE(KeyFile::open(folder.path()));
}

TEST_F(Keys, SecondRotationWaitsForTheIntervalEvenAcrossARestart) {
    const crypto::KeyRing first = stored();
    ASSERT_TRUE(KeyFile::open(folder.path())->rotate(1h));
    EXPECT_EQ(stored().previous, first.current);

    EXPECT_THAT(KeyFile::open(folder.path())->rotate(1h).error().message, HasSubstr("try again in"));
    EXPECT_EQ(stored().previous, first.current);

    fs::last_write_time(path, fs::last_write_time(path) - 61min);
    EXPECT_TRUE(KeyFile::open(folder.path())->rotate(1h));
    EXPECT_NE(stored().previous, first.current);
}

TEST_F(Keys, RotationThatCannotBeSavedChangesNothing) {
    auto file = KeyFile::open(folder.path());
    const crypto::KeyRing first = file->keys();
    fs::remove(path);
    fs::create_directory(path);

    EXPECT_FALSE(file->rotate(0s));
    EXPECT_EQ(file->keys(), first);
}

TEST_F(Keys, AdoptedOnesAreSaved) {
    const crypto::KeyRing shared{.current = std::string(32, 'k')};
    ASSERT_TRUE(KeyFile::open(folder.path())->adopt(shared));
    EXPECT_EQ(stored(), shared);
    EXPECT_FALSE(fs::exists(path + ".displaced"));
}

TEST_F(Keys, OnesThatWereInUseAreKeptWhenTheyAreDisplaced) {
    const crypto::KeyRing own{.current = std::string(32, 'b'), .previous = stored().current};
    ASSERT_TRUE(KeyFile::open(folder.path())->adopt(own));
    EXPECT_FALSE(fs::exists(path + ".displaced"));

    ASSERT_TRUE(KeyFile::open(folder.path())->adopt({.current = std::string(32, 'k')}));

    EXPECT_EQ(test::contents_of(path + ".displaced"), own.to_text());
}

}  // namespace
}  // namespace holdfast::app
