#include "registrar/auth/users.hpp"

#include <gmock/gmock.h>

#include "proto-tests/unit/auth/fixture.hpp"

namespace holdfast::auth {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::string password_in(const Users& users, std::string_view user) {
    const auto secret = users.secret_of(user, "example.com");
    return secret ? std::string(secret->password()) : "no such user";
}

std::string owner(const Users& users, std::string_view uri, std::string_view domain = "example.com") {
    return users.owner_of(*sip::Uri::parse(uri), domain).value_or("nobody");
}

TEST(UsersFile, ReadsTheSameHoweverItWasSaved) {
    for (const char* file : {
             "username,password\n007,0042\njörg,pä;ss",
             "\ufeffusername,password\r\n007,0042\r\njörg,pä;ss\r\n",
             "username,password\r007,0042\rj\xf6rg,p\xe4;ss\r",
             "username;password\n007;0042\njörg;\"pä;ss\"\n",
             "username\tpassword\n007\t0042\njörg\tpä;ss\n",
             "sep=:\nusername:password\n007:0042\njörg:pä;ss\n",
             "\"sep=,\"\n\"username\",\"password\"\n\"007\",\"0042\"\n\"jörg\",\"pä;ss\"\n",
             " User Name , PASSWORD\u00a0\n007,0042\n jörg\u00a0,pä;ss\n",
             "Our \"phones,,\n\"May\n\n,,\nusername,password,\n\n007,0042,,,\n , \njörg,pä;ss\n,,\n",
             "username, password\n007, 0042\njörg,\"pä;ss\"\n",
             "username , password , x\n007      , 0042     , 1\njörg     , pä;ss    , 2\n",
             ",note,password,username\n0,\"two\nlines, \"\"quoted\"\"\",0042,007\n#1,5\" disk,pä;ss,jörg\n",
             "# staff\nusername,password\n=\"007\",0042\n#eve,gone\nUsername,Password\njörg,pä;ss\n",
         }) {
        SCOPED_TRACE(file);
        const Users users = users_of(file);
        EXPECT_EQ(users.size(), 4U);
        EXPECT_EQ(password_in(users, "007"), "0042");
        EXPECT_EQ(password_in(users, "jörg"), "pä;ss");
    }
}

TEST(UsersFile, KeepsPasswordsAsTyped) {
    for (const std::string password : {" a b ", "1.50", "1E+05", "=\"1\"", "a\"b\"", "a\\", "'x'", "#x", "a\tb"}) {
        EXPECT_EQ(password_in(users_of("username,password\nbob," + password), "bob"), password);
    }
    EXPECT_EQ(password_in(users_of("username,password\nbob,\"a,\"\"b\""), "bob"), "a,\"b");
    EXPECT_EQ(password_in(users_of("username, password\nbob, \" a\"\n"), "bob"), " a");
    EXPECT_EQ(password_in(users_of("username, password\nbob, a\neve,b\n"), "bob"), " a");
    EXPECT_EQ(password_in(users_of(" username , password \nbob, a \n"), "bob"), " a ");
}

TEST(UsersFile, AnErrorNamesTheLineAndTheCauseButNoPassword) {
    const std::string header = "username,password,domain,aliases,ha1_md5\n";
    const std::string hash(32, '0');
    const std::vector<std::pair<std::string, std::string>> cases{
        {"", ":1: the file is empty"},
        {"bob,SECRET\n", ":1: there is no header row"},
        {"username,pin\nbob,SECRET\n", ":1: there is no header row"},
        {"title\nusername,password,Pass Word\n", ":2: two columns are named password"},
        {header + "bob,SECRET\n\nbob,SECRET\n", ":4: duplicate user \"bob\": line 2 has the same user;"},
        {header + "bob,SECRET,b.example\nbob,SECRET\n", ":3: duplicate user \"bob\": line 2 has the same user (a row"},
        {header + "bob,SECRET\nbob@B.example,SECRET\n", ":3: duplicate user \"bob\": line 2"},
        {header + "a,SECRET,,\"x\ny\"\nb,SECRET,,y\n", ":4: duplicate alias \"y\": line 2 has the same alias"},
        {header + "a,SECRET,,+1-555\nb,SECRET,,+1(55)5\n", ":3: duplicate alias \"+1555\": line 2"},
        {header + "a,SECRET,,b\nb,SECRET\n", ":3: duplicate user \"b\": line 2 has the same alias"},
        {header + "a,SECRET\nb,SECRET,,a\n", ":3: duplicate alias \"a\": line 2 has the same user"},
        {header + ",SECRET\n", ":2: the username is empty"},
        {header + std::string(256, 'b') + ",SECRET\n", ":2: the username is longer"},
        {header + "bob, ,\n", ":2: this user has neither"},
        {header + "bob;SECRET\n", ":2: this row has one cell"},
        {header + "bob,\"SECRET\neve,SECRET\n", ":2: a quote opens"},
        {header + "bob,\"SECRET\neve,SECRET\"\n", ":2: the password holds a line break"},
        {header + "bob,\"SECRET\"SECRET\n", ":2: text follows the closing quote"},
        {"username,password\nbob,SECRET,SECRET\n", ":2: this row has more cells than the header on line 1"},
        {header + "password,username\n", ":2: this second header differs"},
        {header + "bob@b.example,SECRET,example.com\n", ":2: the username names one domain"},
        {header + "bob,,example.com,,SECRET\n", ":2: ha1_md5 must be 32 hex digits"},
        {header + "bob,,,," + hash, ":2: ha1_md5 is made for one domain"},
        {header + "bob,SECRET,example.com,," + hash, ":2: ha1_md5 is not the hash of this row's password"},
    };
    for (const auto& [file, message] : cases) {
        const auto users = Users::parse(file, "users.csv", served);
        ASSERT_FALSE(users) << file;
        EXPECT_THAT(users.error().message, testing::StartsWith("users.csv" + message));
        EXPECT_THAT(users.error().message, testing::Not(HasSubstr("SECRET")));
    }
}

TEST(UsersFile, WarnsOfWhatItSkipsOrGuesses) {
    const std::string header = "username,password,domain,aliases,may_register,note\na,SECRET,,,,K\xf6ln\n";
    EXPECT_THAT(users_of(header).warnings(), IsEmpty());

    const std::vector<std::pair<std::string, std::string>> cases{
        {header + "b,SECRET\xe4\n", ":3: a name or password is not in UTF-8"},
        {header + "b,SECRET,SECRET\n", ":3: this row's domain is not served"},
        {header + "b,SECRET \n", ":3: the password starts or ends with a space"},
        {header + "1.555E+10,SECRET\n", ":3: a name or password looks like"},
        {header + "b,NULL\n", ":3: a name or password looks like"},
        {header + "b,SECRET,,+1 555 0100\n", ":3: spaces split a telephone number"},
        {header + "b,SECRET,example.com,c@b.example\n", ":3: an alias is skipped"},
        {header + "b,SECRET,,,c\n", ":3: an entry of may_register names no user"},
        {header + "10-1,SECRET\n101,SECRET\n", ":3: two rows hold one telephone number"},
        {header + "#b,SECRET\n", ":3: this row starts with #"},
        {"b,SECRET\n" + header, ":1: this row is above the header"},
        {"username,password,\nb,SECRET,SECRET\n", ":2: the cell after the password has no heading"},
        {"username, password\nb, SECRET\n", ":1: the header and every row have spaces"},
        {"username,password,alias\nb,SECRET,c\n", ":1: a column named alias"},
        {"username,password\n", ":1: there is no user"},
    };
    for (const auto& [file, message] : cases) {
        EXPECT_THAT(users_of(file).warnings(), ElementsAre(testing::AllOf(testing::StartsWith("users.csv" + message),
                                                                          testing::Not(HasSubstr("SECRET")))));
    }
}

TEST(UsersFile, GivesOneWarningForOneCause) {
    std::string file = "username,password\na,1\n";
    for (int i = 0; i < 100; ++i) file += "b@elsewhere.example,2\n";
    EXPECT_THAT(users_of(file).warnings(),
                ElementsAre(testing::EndsWith("(also lines 4, 5, 6, 7, 8, 9, 10, 11, 12 and 90 more)")));
}

TEST(UsersFile, TakesAPasswordBesideItsOwnHash) {
    const std::string hash = crypto::hex_digest(crypto::Algorithm::md5, {"bob:example.com:pw"});
    EXPECT_EQ(password_in(users_of("username,domain,password,HA1 MD5\nbob,example.com,pw," + hash), "bob"), "pw");
}

TEST(Users, AreInTheirDomainOrInAll) {
    const Users users =
        users_of("username,domain,password,aliases\nall,,1,any\nbob,Example.COM.,2\nbob,b.example,3\nBob,b.example,4");
    EXPECT_THAT(users.missing_from({}),
                ElementsAre("all@example.com", "all@b.example", "bob@example.com", "bob@b.example", "Bob@b.example"));
    EXPECT_EQ(users.size(), 5U);
    EXPECT_EQ(password_in(users, "bob"), "2");
    EXPECT_TRUE(users.has("all@b.example"));
    for (const char* aor : {"all@elsewhere.example", "all", "any@example.com", "Bob@example.com", "@", ""}) {
        EXPECT_FALSE(users.has(aor)) << aor;
    }
    EXPECT_THAT(users.missing_from(users_of("username,password,aliases\nall@b.example,1\nbob,2,Bob")),
                ElementsAre("all@example.com", "Bob@b.example"));
    EXPECT_EQ(Users().size(), 0U);
    EXPECT_EQ(owner(Users(), "sip:bob@example.com"), "nobody");
}

TEST(Users, AreReachedByNameAliasAndNumber) {
    const Users users = users_of(
        "username,domain,password,aliases\n"
        "bob,example.com,1,\"robert  bob, tel:+1-555-0100 0042\"\n"
        "eve,b.example,2,+15550100\n"
        "20-1,,3,sales@b.example\n"
        "j.doe,,4\n");
    const std::vector<std::pair<std::string, std::string>> cases{
        {"sip:bob@example.com", "bob@example.com"},
        {"sips:%72obert@192.0.2.1", "bob@example.com"},
        {"sip:Robert@example.com", "nobody"},
        {"tel:+1(555)01.00;ext=1", "bob@example.com"},
        {"sip:%2B1-555-01-00;isub=1@example.com;USER=Phone", "bob@example.com"},
        {"sip:+15550100@example.com", "bob@example.com"},
        {"sip:+1-555-01-00@example.com", "nobody"},
        {"tel:15550100;phone-context=example.com", "nobody"},
        {"tel:00-42;phone-context=example.com", "bob@example.com"},
        {"sip:42@example.com;user=phone", "nobody"},
        {"sip:201@example.com;user=phone", "20-1@example.com"},
        {"sip:201@example.com", "nobody"},
        {"sip:j.doe@example.com;user=phone", "j.doe@example.com"},
        {"sip:sales@example.com", "nobody"},
        {"sip:example.com", "nobody"},
        {"sip:bob" + std::string(256, 'x') + "@example.com", "nobody"},
    };
    for (const auto& [uri, aor] : cases) EXPECT_EQ(owner(users, uri), aor) << uri;
    EXPECT_EQ(owner(users, "tel:+15550100", "b.example"), "eve@b.example");
    EXPECT_EQ(owner(users, "sip:sales@b.example", "b.example"), "20-1@b.example");
    EXPECT_EQ(owner(users, "sip:0042@b.example;user=phone", "b.example"), "nobody");
}

TEST(Users, MayRegisterOnlyWhomTheyName) {
    const Users users =
        users_of("username,password,aliases,may_register\ncarol,1,,robert sip:eve@b.example\nbob,2,robert\neve,3\n");
    EXPECT_TRUE(users.may_register("carol@example.com", "bob@example.com"));
    EXPECT_TRUE(users.may_register("carol@b.example", "bob@b.example"));
    EXPECT_TRUE(users.may_register("carol@example.com", "eve@b.example"));
    EXPECT_FALSE(users.may_register("carol@example.com", "bob@b.example"));
    EXPECT_FALSE(users.may_register("carol@example.com", "eve@example.com"));
    EXPECT_FALSE(users.may_register("bob@example.com", "carol@example.com"));
}

}  // namespace
}  // namespace holdfast::auth
