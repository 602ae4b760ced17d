#include "common/base/text_file.hpp"

#include <filesystem>

#include <gmock/gmock.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/file.hpp"
#include "proto-tests/wire/harness/temp_dir.hpp"

namespace holdfast {
namespace {

using testing::HasSubstr;

template <typename Unit>
std::string encoded(std::basic_string_view<Unit> text, bool big_endian) {
    std::string bytes;
    for (const Unit unit : text) {
        for (std::size_t i = 0; i < sizeof unit; ++i) {
            bytes += static_cast<char>(unit >> 8 * (big_endian ? sizeof unit - 1 - i : i));
        }
    }
    return bytes;
}

TEST(DecodeText, ReadsEveryUnicodeFormWithAndWithoutItsMark) {
    const std::u16string_view utf16 = u"\ufeffname,€\r\nJörg 😀\r\n";
    const std::u32string_view utf32 = U"\ufeffname,€\r\nJörg 😀\r\n";
    std::vector<std::string> files{"\ufeffname,€\r\nJörg 😀\r\n", "\ufeff\ufeffname,€\n\ufeffJörg 😀\n\x1a"};
    for (const bool big_endian : {false, true}) {
        for (const std::size_t start : {0U, 1U}) {
            files.push_back(encoded(utf16.substr(start), big_endian));
            files.push_back(encoded(utf32.substr(start), big_endian));
        }
    }
    for (const std::string& file : files) {
        const auto decoded = decode_text(file, "f");
        ASSERT_TRUE(decoded) << decoded.error().message;
        EXPECT_EQ(decoded->text, "name,€\nJörg 😀\n");
        EXPECT_THAT(decoded->guessed_lines, testing::IsEmpty());
        EXPECT_FALSE(decoded->was_plain_utf8);
    }
}

TEST(DecodeText, TakesAnyLineEnd) {
    EXPECT_EQ(decode_text("a\rb\r\nc\r\r\nd\n\ne\r\rf", "f")->text, "a\nb\nc\nd\n\ne\n\nf");
    EXPECT_EQ(decode_text("", "f")->text, "");
    EXPECT_TRUE(decode_text("a\r\n", "f")->had_crlf);
    EXPECT_FALSE(decode_text("a\n", "f")->had_crlf);
}

TEST(DecodeText, GuessesWindows1252LineByLine) {
    const auto decoded = decode_text("Jörg\nJ\xf6rg \x80\x81\x9f\xff\nplain\n\xe9", "f");
    EXPECT_EQ(decoded->text, "Jörg\nJörg €\u0081Ÿÿ\nplain\né");
    EXPECT_THAT(decoded->guessed_lines, testing::ElementsAre(2, 4));
}

TEST(DecodeText, NamesTheLineAndTheCause) {
    const std::string utf16 = encoded<char16_t>(u"\ufeffone\ntwo", false);
    const std::vector<std::pair<std::string, std::string>> cases{
        {std::string("first line\nsecond \0 line", 24), "f:2: a NUL byte"},
        {"\ufeffone\nJ\xf6rg", "f:2: the file is marked as UTF-8"},
        {utf16 + "x", "f:2: the file is UTF-16, but is cut short"},
        {utf16 + "\x01\xd8" + utf16, "f:2: the file is UTF-16"},
        {"PK\x03\x04", "f: this is a workbook"},
    };
    for (const auto& [file, message] : cases) {
        const auto decoded = decode_text(file, "f");
        ASSERT_FALSE(decoded) << message;
        EXPECT_THAT(decoded.error().message, testing::StartsWith(message));
    }
}

TEST(ReadFile, GivesAllBytesOrTheCause) {
    const test::TempDir dir;
    const std::string bytes(200'000, 'x');
    const std::string path = dir.write("file", bytes);

    EXPECT_EQ(*read_file(path, bytes.size()), bytes);
    EXPECT_THAT(read_file(path, 1000).error().message, HasSubstr("larger than 1000 bytes"));
    EXPECT_EQ(read_file(dir.path("no")).error().message,
              "cannot read " + dir.path("no") + ": No such file or directory");
    EXPECT_THAT(read_file(dir.path()).error().message, HasSubstr("Is a directory"));
}

TEST(ReplaceFile, SetsTheModeFollowsLinksAndKeepsTheOwner) {
    const test::TempDir dir;
    const std::string path = dir.path("file");
    struct stat status{};
    ASSERT_TRUE(replace_file(path, "old", 0600));
    ASSERT_EQ(::stat(path.c_str(), &status), 0);
    EXPECT_EQ(status.st_mode & 0777U, 0600U);

    const uid_t owner = ::chown(path.c_str(), 1234, 1234) == 0 ? 1234 : ::geteuid();
    std::filesystem::create_symlink("file", dir.path("link"));
    ASSERT_TRUE(replace_file(dir.path("link"), "new", 0640));

    ASSERT_EQ(::stat(path.c_str(), &status), 0);
    EXPECT_EQ(*read_file(path), "new");
    EXPECT_EQ(status.st_mode & 0777U, 0640U);
    EXPECT_EQ(status.st_uid, owner);
}

TEST(ReplaceFile, LeavesNothingBehindWhenItFails) {
    const test::TempDir dir;
    dir.write("folder/file", "kept");

    EXPECT_THAT(replace_file(dir.path("folder"), "new", 0600).error().message, HasSubstr("Is a directory"));
    EXPECT_THAT(replace_file(dir.path("no/file"), "new", 0600).error().message, HasSubstr("No such file"));
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(dir.path()), {}), 1);
}

}  // namespace
}  // namespace holdfast
