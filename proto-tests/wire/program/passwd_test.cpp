#include <array>
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <string>

#include <fcntl.h>
#include <termios.h>
#include <unistd.h>

#include "proto-tests/wire/program/operator.hpp"

namespace holdfast::test {
namespace {

class Passwd : public Operator {
protected:
    Arguments command(const std::string& user) const {
        return {registrar_program(), "passwd", "--users", file, "--domain", home_domain, user};
    }

    static int with_input(const Arguments& command, const std::string& input) {
        Process passwd(command);
        passwd.write_input(input);
        return passwd.wait().value_or(-1);
    }

    /// Types at a terminal of its own, and returns the exit status. `screen` gets all that was shown.
    int at_terminal(const std::string& first, const std::string& second) {
        const Socket terminal(::posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
        EXPECT_EQ(::unlockpt(terminal.descriptor()), 0);
        Process passwd(
            Arguments{"setsid", "sh", "-c", R"(exec "$@" <"$0" >"$0" 2>&1)", ::ptsname(terminal.descriptor())} +
            command("erin"));
        const auto shows = [&](const std::string& text) {
            std::array<char, 4096> chunk{};
            if (::read(terminal.descriptor(), chunk.data(), chunk.size() - 1) > 0) screen += chunk.data();
            return screen.find(text) != std::string::npos;
        };
        const auto answer = [&](const std::string& prompt, const std::string& line) {
            termios mode{};
            EXPECT_TRUE(eventually([&] {
                return shows(prompt) && ::tcgetattr(terminal.descriptor(), &mode) == 0 && (mode.c_lflag & ECHO) == 0;
            }));
            EXPECT_EQ(::write(terminal.descriptor(), line.data(), line.size()), line.size());
        };
        screen.clear();
        answer("Password: ", first + "\n");
        answer("Verifying", second + "\n");
        const int status = passwd.wait().value_or(-1);
        shows("");
        return status;
    }

    std::string file = folder().path("new.csv");
    std::string screen;
};

TEST_F(Passwd, AddsAndChangesAUserStoringOnlyHashes) {
    ASSERT_EQ(with_input(command("erin"), "pw-erin\n"), 0);
    EXPECT_THAT(contents_of(file), Not(HasSubstr("pw-erin")));
    EXPECT_EQ(std::filesystem::status(file).permissions(), std::filesystem::perms{0600});
    Node& registrar = start_registrar({.flags = {"--users", file}});
    Phone& erin = registered("erin", registrar.connect());

    std::filesystem::permissions(file, std::filesystem::perms{0640});
    ASSERT_EQ(with_input(command("erin"), " new one \r\n"), 0);
    EXPECT_EQ(std::filesystem::status(file).permissions(), std::filesystem::perms{0640});
    ASSERT_TRUE(reload(registrar));

    EXPECT_THAT(erin.register_flow(), IsResponse(Not(200)));
    erin.login.password = " new one ";
    EXPECT_THAT(erin.register_flow(), IsResponse(200));
}

TEST_F(Passwd, TakesFileAndDomainFromTheRegistrarsSettings) {
    const Arguments config{"--config",
                           folder().write("r.toml", "users = 'users.csv'\ndomain = 'example.com'\nflow-timer = 9\n")};
    ASSERT_EQ(with_input(Arguments{registrar_program(), "passwd", "erin"} + config, "pw-erin\n"), 0);

    Node& registrar = start_registrar();
    place_call(registered("erin", registrar.connect()), registered("bob", registrar.connect()));
}

TEST_F(Passwd, AsksTwiceAtATerminalWithoutEcho) {
    EXPECT_EQ(at_terminal("pw-erin", "pw-eirn"), 1);
    EXPECT_FALSE(std::filesystem::exists(file));

    ASSERT_EQ(at_terminal("pw-erin", "pw-erin"), 0);
    EXPECT_THAT(screen, Not(HasSubstr("pw-erin")));
    registered("erin", start_registrar({.flags = {"--users", file}}).connect());
}

TEST_F(Passwd, CommandsAtTheSameTimeLoseNoUser) {
    std::deque<Process> commands;
    for (int i = 0; i < 8; ++i) commands.emplace_back(command("user" + std::to_string(i)));
    for (const Process& each : commands) each.write_input("secret\n");
    for (Process& each : commands) EXPECT_EQ(each.wait(), 0);

    EXPECT_THAT(lines_with(contents_of(file), "example.com"), SizeIs(8));
}

TEST_F(Passwd, RefusesWhatIsMissingOrBroken) {
    EXPECT_THAT(run({registrar_program(), "passwd"}).err, HasSubstr("USER is missing"));
    EXPECT_THAT(run({registrar_program(), "passwd", "erin"}).err, AllOf(HasSubstr("--users"), HasSubstr("--domain")));
    EXPECT_THAT(run(command("erin") + Arguments{"hunter2"}).err,
                AllOf(HasSubstr("unexpected argument"), Not(HasSubstr("hunter2"))));
    EXPECT_EQ(with_input(command("erin"), "\n"), 1);
    EXPECT_FALSE(std::filesystem::exists(file));

    folder().write("new.csv", "no columns that mean anything\n");
    EXPECT_EQ(with_input(command("erin"), "pw-erin\n"), 1);
    EXPECT_EQ(contents_of(file), "no columns that mean anything\n");
}

}  // namespace
}  // namespace holdfast::test
