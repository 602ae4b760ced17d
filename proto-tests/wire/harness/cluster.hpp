#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>

#include <gtest/gtest.h>

#include "proto-tests/support/call.hpp"
#include "proto-tests/support/matchers.hpp"
#include "proto-tests/support/phone.hpp"
#include "proto-tests/wire/harness/certificates.hpp"
#include "proto-tests/wire/harness/node.hpp"

namespace holdfast::test {

/// Names the tests of a suite whose parameter is a transport.
inline std::string transport_name(const testing::TestParamInfo<Transport>& info) {
    return std::string(to_string(info.param));
}

/// A fixture that owns nodes and phones. Registrars serve the home domain, with the users alice, bob, carol and dave.
/// A node with a TLS listener shows `certificate()`. A test's own flags replace any of these.
class Cluster : public testing::Test {
public:
    /// Not yet started. The edge has no `--registrar` but what the options give it.
    Node& new_registrar(NodeOptions options = {});
    Node& new_edge(NodeOptions options = {});

    Node& start_registrar(NodeOptions options = {});
    Node& start_edge(const Node& registrar, NodeOptions options = {});

    Phone& phone(const std::string& user, std::unique_ptr<Link> link);
    /// Throws unless the REGISTER gets 200.
    Phone& registered(const std::string& user, std::unique_ptr<Link> link);
    /// Registers another flow of that device.
    Phone& registered(const Phone& device, std::unique_ptr<Link> link, RegId reg_id);

    const TempDir& folder() const { return folder_; }
    const std::string& users_file() const { return users_file_; }
    Authority& authority();
    /// From `authority()`, for the home domain, its subdomains, 127.0.0.1 and ::1.
    const Certificate& certificate();

private:
    static std::string users_csv();
    Node& new_node(const std::string& program, NodeOptions options);

    TempDir folder_;
    std::string users_file_ = folder_.write("users.csv", users_csv());
    std::optional<Authority> authority_;
    std::optional<Certificate> certificate_;
    std::deque<Node> nodes_;
    std::deque<Phone> phones_;
};

}  // namespace holdfast::test
