#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {

/// A cluster, and what its operator does to it.
class Operator : public Cluster {
protected:
    /// Flags with which post() works.
    Arguments with_token() const { return {"--http-token-file", token_file_}; }
    static int post(const Node& node, const std::string& target);
    /// The value of a series, named without the prefix; -1 if there is none.
    static long metric(const Node& node, const std::string& series);

    /// Sends SIGHUP and waits for the reload; whether every file was good.
    static bool reload(Node& node);

    /// A REGISTER from that loopback address, with a wrong password. Returns the phone's address and port.
    std::string guess_password(Node& node, const std::string& from, const std::string& username = "bob");

private:
    std::string token_file_ = folder().write("token", "the-operators-token\n");
};

/// In place of any file of that name.
void make_fifo(const std::string& path);

std::vector<std::string> lines_with(const std::string& text, const std::string& part);

}  // namespace holdfast::test
