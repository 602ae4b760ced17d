#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto-tests/wire/harness/eventually.hpp"
#include "proto-tests/wire/harness/socket.hpp"
#include "proto-tests/wire/harness/temp_dir.hpp"

namespace holdfast::test {

using Arguments = std::vector<std::string>;

Arguments operator+(Arguments first, const Arguments& second);

/// A child process. It and its own children end with this object, or with the test program, however that ends.
/// If the test has failed by then, its output is shown.
class Process {
public:
    /// `environment` holds `NAME=value`, on top of ours less any `HOLDFAST_` variable.
    explicit Process(Arguments command, const Arguments& environment = {});
    ~Process();
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;

    int id() const { return id_; }
    /// To the process alone, not to its children.
    void signal(int number);
    /// Ends it and its children at once, as a crash would.
    void kill();

    /// The exit code, or 128 plus the signal that ended it; nothing if it still runs.
    std::optional<int> wait(Duration timeout = generous);
    bool is_running() { return !wait(Duration::zero()); }

    void write_input(std::string_view text) const;
    std::string out() const { return contents_of(folder_.path("out")); }
    std::string err() const { return contents_of(folder_.path("err")); }
    std::string log() const { return out() + err(); }
    /// Whether the text turns up in either output.
    bool logs(std::string_view text, Duration timeout = generous) const;

private:
    Arguments command_;
    TempDir folder_;
    Socket input_;
    Socket lifeline_;
    int group_ = 0;
    int id_ = 0;
    std::optional<int> exit_code_;
};

struct Finished {
    int exit_code = 0;
    std::string out;
    std::string err;
};

/// Runs a command to its end; throws if that takes too long.
Finished run(const Arguments& command, const Arguments& environment = {});

/// The path of an installed program, also in the sbin folders, which users' PATH often lacks. Throws without one.
std::string installed(const std::string& program);

}  // namespace holdfast::test
