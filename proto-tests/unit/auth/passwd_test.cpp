#include "registrar/auth/passwd.hpp"

#include <gmock/gmock.h>

#include "proto-tests/unit/auth/fixture.hpp"

namespace holdfast::auth {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const std::vector<std::string> one_domain{"example.com"};

std::string hash_headings(char delimiter) {
    std::string text = ",ha1_md5,ha1_sha256,ha1_sha512_256,ha1b_md5,ha1b_sha256,ha1b_sha512_256";
    std::ranges::replace(text, ',', delimiter);
    return text;
}

std::string hashes_of_bob(char delimiter, const std::string& domain = "example.com") {
    std::string text;
    for (const std::string& login : {std::string("bob"), "bob@" + domain}) {
        for (const auto algorithm :
             {crypto::Algorithm::md5, crypto::Algorithm::sha_256, crypto::Algorithm::sha_512_256}) {
            text += delimiter + crypto::hex_digest(algorithm, {login, ":", domain, ":new"});
        }
    }
    return text;
}

ChangedFile with_new_password(std::string_view file, const std::vector<std::string>& domains = one_domain) {
    auto changed = set_password(file, "users.csv", "bob", domains, "new");
    EXPECT_TRUE(changed) << changed.error().message;
    return changed ? *changed : ChangedFile{};
}

TEST(Passwd, MakesAFileWithHashesAlone) {
    const ChangedFile file = with_new_password("");
    EXPECT_EQ(file.bytes, "username,domain" + hash_headings(',') + "\nbob,example.com" + hashes_of_bob(',') + "\n");
    EXPECT_TRUE(file.added);
    EXPECT_THAT(file.notes, IsEmpty());

    const ChangedFile again = with_new_password(file.bytes);
    EXPECT_EQ(again.bytes, file.bytes);
    EXPECT_FALSE(again.added);
}

TEST(Passwd, KeepsAllElseInTheFile) {
    const std::string others = "\r\n# comment\r\neve;\"a;b\";;\r\n;;;\r\nbob;other;b.example\r\n";
    const ChangedFile file = with_new_password("\ufeffPhones\r\nUsername;Password;Domain;Note" + others +
                                               "bob;old;example.com;\"x\r\ny\";;\r\nz;1");
    EXPECT_EQ(file.bytes, "\ufeffPhones\r\nUsername;Password;Domain;Note" + hash_headings(';') + others +
                              "bob;;example.com;\"x\r\ny\"" + hashes_of_bob(';') + "\r\nz;1\r\n");
    EXPECT_THAT(file.notes, IsEmpty());
}

TEST(Passwd, ARowWithoutADomainLosesItsPasswordEverywhere) {
    const std::string old = "username,password,aliases\nbob,old,robert\n";
    const std::string start = "username,password,aliases,domain" + hash_headings(',') + "\nbob,,robert,";

    const ChangedFile file = with_new_password(old);
    EXPECT_EQ(file.bytes, start + "example.com" + hashes_of_bob(',') + "\n");
    EXPECT_FALSE(file.added);
    EXPECT_THAT(file.notes, ElementsAre(HasSubstr("users.csv:2: bob was a user of every served domain")));
    EXPECT_EQ(with_new_password(old, served).bytes, start + "b.example" + hashes_of_bob(',', "b.example") +
                                                        "\nbob,,robert,example.com" + hashes_of_bob(',') + "\n");
}

TEST(Passwd, ChangesNobodyElsesPassword) {
    for (const char* old :
         {"username, password\neve, ä\n", "username, password\neve, ä\nbob, old", "username,password\neve,\xe4",
          "username,password\nbob@example.com,old\nusername,password\neve,ä"}) {
        const Users users = users_of(with_new_password(old).bytes);
        ASSERT_TRUE(users.has("eve@example.com") && users.has("bob@example.com")) << old;
        EXPECT_EQ(users.secret_of("eve", "example.com")->password(), "ä") << old;
        EXPECT_EQ(users.secret_of("bob", "example.com")->password(), "") << old;
    }
    EXPECT_THAT(with_new_password("username,password\neve,\xe4").notes, ElementsAre(HasSubstr("now UTF-8")));
}

TEST(Passwd, QuotesAnAwkwardName) {
    for (const std::string user : {"a,b", "#1", "a b"}) {
        EXPECT_TRUE(users_of(set_password("", "f", user, one_domain, "new")->bytes).has(user + "@example.com")) << user;
    }
}

TEST(Passwd, RefusesToChangeHowAnotherPasswordIsRead) {
    // Bob's row alone shows that the space after Eve's password is no layout.
    const std::string file = "username, password , note\neve, secret , \nbob, old, \n";
    ASSERT_EQ(users_of(file).secret_of("eve", "example.com")->password(), "secret ");
    const auto changed = set_password(file, "users.csv", "bob", one_domain, "new");
    ASSERT_FALSE(changed);
    EXPECT_THAT(changed.error().message, HasSubstr("put the passwords in quotes"));

    const ChangedFile quoted = with_new_password("username, password , note\neve, \"secret \" , \nbob, old, \n");
    EXPECT_EQ(users_of(quoted.bytes).secret_of("eve", "example.com")->password(), "secret ");
}

TEST(Passwd, RefusesWhatTheRegistrarCouldNotLoad) {
    struct Case {
        const char *file, *user, *password, *cause;
    };
    for (const auto& [file, user, password, cause] : {
             Case{"", "bob", "", "the password is empty"},
             Case{"", "bob@example.com", "new", "give the name alone"},
             Case{"", "a\nb", "new", "control character"},
             Case{"", " bob", "new", "a space at one end"},
             Case{"some other file\n", "bob", "new", "users.csv:1: there is no header row"},
             Case{"username,password\nbob,1\nbob,2\n", "bob", "new", "users.csv:3: duplicate user"},
             Case{"username,password,aliases\neve,1,bob\n", "bob", "new", "line 2 has the same alias"},
         }) {
        const auto changed = set_password(file, "users.csv", user, one_domain, password);
        ASSERT_FALSE(changed) << cause;
        EXPECT_THAT(changed.error().message, HasSubstr(cause));
    }
}

}  // namespace
}  // namespace holdfast::auth
