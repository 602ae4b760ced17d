#include "proto-tests/wire/harness/process.hpp"

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <utility>

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

namespace holdfast::test {
namespace {

std::pair<Socket, Socket> socket_pair() {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) throw std::runtime_error("no sockets");
    return {Socket(ends[0]), Socket(ends[1])};
}

int fork_into_group(int group) {
    const int id = fork();
    if (id < 0) throw std::runtime_error("cannot fork");
    setpgid(id, group);  // in both processes, because either may run first
    return id;
}

/// Leads a new process group, and kills it when the other end of the lifeline closes.
int start_group_guard(const Socket& lifeline) {
    const int id = fork_into_group(0);
    if (id != 0) return id;
    dup2(lifeline.descriptor(), STDIN_FILENO);
    closefrom(STDOUT_FILENO);
    char ignored = 0;
    while (read(STDIN_FILENO, &ignored, 1) > 0) continue;
    kill(-getpid(), SIGKILL);
    _exit(1);
}

Arguments child_environment(Arguments variables) {
    for (char** entry = environ; *entry != nullptr; ++entry) {
        const std::string_view inherited = *entry;
        const std::string_view name = inherited.substr(0, inherited.find('=') + 1);
        const auto is_same = [&](const std::string& given) { return given.starts_with(name); };
        if (name.starts_with("HOLDFAST_") || std::any_of(variables.begin(), variables.end(), is_same)) continue;
        variables.emplace_back(inherited);
    }
    return variables;
}

std::vector<char*> pointers_to(Arguments& texts) {
    std::vector<char*> pointers;
    for (std::string& text : texts) pointers.push_back(text.data());
    pointers.push_back(nullptr);
    return pointers;
}

Socket output_file(const std::string& path) {
    return Socket(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
}

std::string command_line(const Arguments& command) {
    std::string line;
    for (const std::string& word : command) line += word + " ";
    return line;
}

}  // namespace

Arguments operator+(Arguments first, const Arguments& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

Process::Process(Arguments command, const Arguments& environment) : command_(std::move(command)) {
    Arguments variables = child_environment(environment);
    const std::vector<char*> argv = pointers_to(command_);
    const std::vector<char*> envp = pointers_to(variables);
    const Socket out = output_file(folder_.path("out"));
    const Socket err = output_file(folder_.path("err"));
    auto lifeline = socket_pair();
    auto input = socket_pair();
    lifeline_ = std::move(lifeline.first);
    input_ = std::move(input.first);

    group_ = start_group_guard(lifeline.second);
    id_ = fork_into_group(group_);
    if (id_ != 0) return;
    dup2(input.second.descriptor(), STDIN_FILENO);
    dup2(out.descriptor(), STDOUT_FILENO);
    dup2(err.descriptor(), STDERR_FILENO);
    for (const int number : {SIGPIPE, SIGINT, SIGHUP}) std::signal(number, SIG_DFL);
    execvpe(argv[0], argv.data(), envp.data());
    _exit(127);
}

Process::~Process() {
    const std::string state = is_running() ? "still running" : "exit code " + std::to_string(*exit_code_);
    kill();
    if (!testing::Test::HasFailure() && std::uncaught_exceptions() == 0) return;
    constexpr std::size_t shown = 12'000;
    const std::string text = log();
    std::cerr << "---- " << command_line(command_) << "(" << state << ")\n"
              << text.substr(text.size() - std::min(text.size(), shown)) << '\n';
}

void Process::signal(int number) {
    if (!is_running()) return;
    ::kill(id_, number);
    // Its other threads run on for a moment, and could still act on what the test sends next.
    siginfo_t info{};
    if (number == SIGSTOP || number == SIGKILL)
        waitid(P_PID, static_cast<id_t>(id_), &info, WSTOPPED | WEXITED | WNOWAIT);
}

void Process::kill() {
    if (group_ == 0) return;
    signal(SIGKILL);  // it may have left the group
    ::kill(-group_, SIGKILL);
    waitpid(std::exchange(group_, 0), nullptr, 0);
    wait();
}

std::optional<int> Process::wait(Duration timeout) {
    const auto has_ended = [&] {
        int status = 0;
        if (!exit_code_ && waitpid(id_, &status, WNOHANG) == id_) {
            exit_code_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
        }
        return exit_code_.has_value();
    };
    eventually(has_ended, timeout);
    return exit_code_;
}

void Process::write_input(std::string_view text) const {
    send(input_.descriptor(), text.data(), text.size(), MSG_NOSIGNAL);
}

bool Process::logs(std::string_view text, Duration timeout) const {
    return eventually([&] { return log().find(text) != std::string::npos; }, timeout);
}

Finished run(const Arguments& command, const Arguments& environment) {
    Process process(command, environment);
    const auto exit_code = process.wait();
    if (!exit_code) throw std::runtime_error("did not end: " + command_line(command));
    return {*exit_code, process.out(), process.err()};
}

std::string installed(const std::string& program) {
    const char* path = std::getenv("PATH");
    std::istringstream folders(std::string(path != nullptr ? path : "/usr/bin") + ":/usr/sbin:/sbin");
    for (std::string file; std::getline(folders, file, ':');) {
        if (access(file.append("/").append(program).c_str(), X_OK) == 0) return file;
    }
    throw std::runtime_error(program + " is not installed; deploy/install-deps installs it");
}

}  // namespace holdfast::test
