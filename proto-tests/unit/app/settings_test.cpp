#include <string>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "common/app/load.hpp"
#include "proto-tests/wire/harness/temp_dir.hpp"

namespace holdfast::app {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

class Settings : public testing::Test {
protected:
    Settings() {
        schema.group("Things");
        schema.file("config", config, "The file.");
        schema.seconds("flow-timer", flow_timer, 1s, "Whole seconds.");
        schema.seconds("flow-grace", flow_grace, 10ms, "A fraction will do.");
        schema.number("max-contacts", max_contacts, 1, "A count.");
        schema.toggle("no-auth", no_auth, "A toggle.");
        schema.file("tls-cert", cert, "A path.");
        schema.list("listen", urls, syntax::text("URL"), "A list.");
        schema.list("domain", domains, syntax::host("NAME"), "A list with a default.");
        schema.value("store", secret, {"URL", refuse, std::identity{}, Form::secret}, "A secret.");
        schema.value("greeting", greeting, syntax::text("TEXT"), "Any text.");
        schema.tables("route", [this](const Table& table, Faults&) { tables.push_back(table); });
    }

    static Result<std::string> refuse(std::string_view) { return Error{"never good"}; }

    /// The error, without the folder's name; empty for none.
    std::string error_of(std::vector<std::string> arguments, std::string_view file = {}) {
        if (!file.empty()) arguments.insert(arguments.begin(), {"--config", folder.write("edge.toml", file)});
        const auto line = parse_command_line(schema, {"test"}, arguments);
        if (!line) return line.error().message;
        const auto loaded = load(schema, *line, invocation);
        if (loaded) warnings = *loaded;
        std::string error = loaded ? "" : loaded.error().message;
        for (std::size_t at = 0; (at = error.find(folder.path(""))) != std::string::npos;) {
            error.erase(at, folder.path("").size());
        }
        return error;
    }

    test::TempDir folder;
    Invocation invocation;
    Schema schema;
    std::vector<std::string> warnings;

    std::string config, cert, secret, greeting;
    Seconds flow_timer{120};
    Duration flow_grace = 2500ms;
    std::uint8_t max_contacts = 10;
    bool no_auth = false;
    std::vector<std::string> urls;
    std::vector<std::string> domains{"default.example"};
    std::vector<Table> tables;
};

TEST_F(Settings, FlagBeatsVariableWhichBeatsFile) {
    invocation.environment = {{"HOLDFAST_FLOW_TIMER", "2"}, {"HOLDFAST_MAX_CONTACTS", "2"}};

    ASSERT_EQ(error_of({"--flow-timer", "3"}, "flow-timer = 1\nmax-contacts = 1\nflow-grace = 0.25\n"), "");

    EXPECT_EQ(flow_timer, 3s);
    EXPECT_EQ(max_contacts, 2);
    EXPECT_EQ(flow_grace, 250ms);
    EXPECT_EQ(schema.label("flow-timer"), "--flow-timer");
    EXPECT_EQ(schema.label("max-contacts"), "HOLDFAST_MAX_CONTACTS");
    EXPECT_EQ(schema.label("flow-grace"), folder.path("edge.toml:3: flow-grace"));
}

TEST_F(Settings, ListIsReplacedWholeByAStrongerSource) {
    invocation.environment = {{"HOLDFAST_LISTEN", "tcp://a, tls://b?p=1,2,udp://c"}};

    ASSERT_EQ(error_of({"--domain", "A.example,b.example a.example", "--domain=[::1]"}, "listen = ['x']\ndomain = 'y'"),
              "");

    EXPECT_THAT(urls, ElementsAre("tcp://a", "tls://b?p=1,2", "udp://c"));
    EXPECT_THAT(domains, ElementsAre("a.example", "b.example", "[::1]"));
}

TEST_F(Settings, LastOfARepeatedFlagWins) {
    ASSERT_EQ(error_of({"--flow-timer", "3", "--flow-timer=4"}), "");
    EXPECT_EQ(flow_timer, 4s);
}

TEST_F(Settings, ToggleCanBeTurnedOffAgain) {
    ASSERT_EQ(error_of({"--no-auth"}), "");
    EXPECT_TRUE(no_auth);
    ASSERT_EQ(error_of({"--no-auth=false"}, "no-auth = true"), "");
    EXPECT_FALSE(no_auth);
}

TEST_F(Settings, VariableMayNameTheFileAndAnEmptyOneCountsAsUnset) {
    invocation.environment = {{"HOLDFAST_CONFIG", folder.write("a.toml", "flow-timer = 7")},
                              {"HOLDFAST_FLOW_TIMER", ""}};
    ASSERT_EQ(error_of({}), "");
    EXPECT_EQ(flow_timer, 7s);
}

TEST_F(Settings, RelativePathStartsWhereItWasWritten) {
    ASSERT_EQ(error_of({}, "tls-cert = 'tls/cert.pem'"), "");
    EXPECT_EQ(cert, folder.path("tls/cert.pem"));
    ASSERT_EQ(error_of({}, "tls-cert = '/etc/cert.pem'"), "");
    EXPECT_EQ(cert, "/etc/cert.pem");
    ASSERT_EQ(error_of({"--tls-cert", "cert.pem"}, "tls-cert = 'x'"), "");
    EXPECT_EQ(cert, "cert.pem");
}

TEST_F(Settings, OnlyNearMissesAmongVariablesAreRefused) {
    invocation.environment = {{"HOLDFAST_BIN", "x"}, {"HOLDFAST_USERS", "x"}, {"HOLDFAST_FLOW_TIMR", "1"}};
    EXPECT_EQ(error_of({}), "HOLDFAST_FLOW_TIMR: unknown setting; did you mean \"HOLDFAST_FLOW_TIMER\"?");
}

TEST_F(Settings, BadVariableIsNamed) {
    invocation.environment = {{"HOLDFAST_NO_AUTH", "maybe"}};
    EXPECT_EQ(error_of({}), "HOLDFAST_NO_AUTH: bad value \"maybe\"; expected true or false");
}

TEST_F(Settings, BadFlagsAreNamed) {
    const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
        {{"--flow-timr", "30"}, R"(unknown flag "--flow-timr"; did you mean "--flow-timer"?)"},
        {{"--cert=x"}, R"(unknown flag "--cert"; did you mean "--tls-cert"?)"},
        {{"-listen", "x"}, R"(unknown flag "-listen"; did you mean "--listen"?)"},
        {{"--chekc"}, R"(unknown flag "--chekc"; did you mean "--check"?)"},
        {{"--zebra", "hunter2"}, R"(unknown flag "--zebra"; see --help)"},
        {{"--listen", "a", "b"}, R"(unexpected argument "b"; every value needs its own flag)"},
        {{"redis://:hunter@2@h"}, R"(unexpected argument "redis://***@h"; every value needs its own flag)"},
        {{"r://h?sentinel-password=hunter2"},
         R"(unexpected argument "r://h?sentinel-password=***"; every value needs its own flag)"},
        {{"r://h?sentinel-password=hunter@2"}, R"(unexpected argument "r***"; every value needs its own flag)"},
        {{"--flow-timer"}, "--flow-timer: needs a value"},
        {{"--tls-cert", "--check"}, "--tls-cert: needs a value"},
        {{"--store", "hunter2"}, "--store: bad value; never good"},
        {{"--max-contacts", "256"}, R"(--max-contacts: bad value "256"; expected a whole number from 1 to 255)"},
        {{"--config", "/nowhere"}, "--config: cannot read /nowhere: No such file or directory"},
    };
    for (const auto& [arguments, error] : cases) EXPECT_EQ(error_of(arguments), error);
}

TEST_F(Settings, NumbersAndNamesAreStrict) {
    for (const char* seconds : {"0", "-1", "1.5", "30s", "nan", "inf", "1e99", "0x10", "1,5", ""}) {
        EXPECT_THAT(error_of({"--flow-timer", seconds}), HasSubstr("expected a whole number of seconds from 1 to"));
    }
    for (const char* name : {"sip:example.com", "bob@example.com", "example.com:5060", "a..b", "1.2.3", "-a"}) {
        EXPECT_THAT(error_of({"--domain", name}), HasSubstr("expected a host name")) << name;
    }
}

TEST_F(Settings, FaultsInTheFileNameTheirLineAndCure) {
    const std::vector<std::pair<std::string, std::string>> cases = {
        {"\nflow-timr = 30", R"(edge.toml:2: unknown setting "flow-timr"; did you mean "flow-timer"?)"},
        {"FLOW_TIMER = 30", R"(edge.toml:1: unknown setting "FLOW_TIMER"; did you mean "flow-timer"?)"},
        {"domain = [\n'a',\n'b c!',\n]", R"(edge.toml:3: domain: bad value "c!")"},
        {"flow-timer = [1]", "edge.toml:1: flow-timer: expected one value, not a list"},
        {"greeting = +1", "edge.toml:1: greeting: expected text; put the value in quotes"},
        {"greeting = 2024-01-01", "edge.toml:1: greeting: expected text in quotes"},
        {"greeting = hello", "edge.toml:1: expected name = value, with text in quotes"},
        {"greeting = “hello”", "edge.toml:1: curly quotes"},
        {"greeting\u00a0= 'a'", "edge.toml:1: a no-break space"},
        {R"(greeting = "a\c")", "edge.toml:1: a backslash"},
        {"listen = 'a'\r\nlisten = 'b'", "edge.toml:2: this name was given before"},
        {"config = 'b.toml'", "edge.toml:1: config: one settings file cannot name another"},
        {"route = 'a'", "edge.toml:1: route: start each route with a line [[route]]"},
        {"\n[[routes]]", R"(edge.toml:2: unknown table "routes"; did you mean "route"?)"},
        {"[edge]\nflow-timer = 1", R"(edge.toml:1: unknown table "edge"; settings stand at the top)"},
    };
    for (const auto& [file, error] : cases) EXPECT_THAT(error_of({}, file), testing::StartsWith(error));
}

TEST_F(Settings, AllFaultsComeAtOnceEvenOfValuesThatAreReplaced) {
    EXPECT_THAT(error_of({"--flow-timer", "5"}, "zebra = 1\nflow-timer = 0"),
                testing::MatchesRegex("edge.toml:1: unknown .*\nedge.toml:2: flow-timer: bad .*"));
}

TEST_F(Settings, SyntaxErrorQuotesNoValue) {
    for (const char* file : {"store = truXYZ", "store = 'a' XYZ", "store = \"XYZ", "store = 0XYZ # '", "XYZ"}) {
        EXPECT_THAT(error_of({}, file), AllOf(HasSubstr("edge.toml:1: "), Not(HasSubstr("X")))) << file;
    }
}

TEST_F(Settings, TablesKeepTheirOrderAndLines) {
    ASSERT_EQ(error_of({}, "[[route]]\nb = 'x'\na = 'y'\n\n[[route]]\n"), "");
    ASSERT_EQ(tables.size(), 2);
    EXPECT_EQ(tables[0].assignments.at(1).label, folder.path("edge.toml:3: a"));
    EXPECT_EQ(tables[1].place, folder.path("edge.toml:5"));
}

TEST_F(Settings, FileMayBeSavedInAnyCommonWay) {
    const auto utf16 = [](std::u16string_view text) {
        std::string bytes;
        for (const char16_t unit : text) bytes += {static_cast<char>(unit & 0xff), static_cast<char>(unit >> 8)};
        return bytes;
    };
    for (const std::string& file :
         {std::string("\xef\xbb\xbfgreeting = 'grüß'\r\n"), std::string("# a\rgreeting = 'grüß'\r"),
          std::string("# caf\xe9\ngreeting = 'grüß'"), utf16(u"\ufeffgreeting = 'grüß'\r\n")}) {
        greeting.clear();
        ASSERT_EQ(error_of({}, file), "");
        EXPECT_EQ(greeting, "grüß");
        EXPECT_THAT(warnings, IsEmpty());
    }
}

TEST_F(Settings, ValueInALegacyCodePageIsReadWithAWarning) {
    ASSERT_EQ(error_of({}, "\ngreeting = 'gr\xfc\xdf'"), "");
    EXPECT_EQ(greeting, "grüß");
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("edge.toml:2: greeting: not UTF-8")));
}

TEST_F(Settings, HelpShowsGroupsAndDefaults) {
    EXPECT_THAT(help_text(schema, {"test", "Summary.", "x"}),
                AllOf(HasSubstr("\nThings:\n"), HasSubstr("--flow-grace S"), HasSubstr("will do. (default: 2.5)"),
                      HasSubstr("--domain NAME ..."), HasSubstr("default.example)"), HasSubstr("Example:\n  x")));
}

}  // namespace
}  // namespace holdfast::app
