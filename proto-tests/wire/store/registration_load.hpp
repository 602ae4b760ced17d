#pragma once

#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "proto-tests/wire/harness/node.hpp"

namespace holdfast::test {

/// Registers and unregisters many users at once at a registrar with `--no-auth`, and remembers what it was promised.
class RegistrationLoad {
public:
    explicit RegistrationLoad(const Node& registrar) : registrar_(registrar) {}

    /// Until `is_enough`, or until the registrar closes the connection. Whether either happened in time.
    bool run(const std::function<bool()>& is_enough);
    /// Fails the test unless each user's binding is the one last acknowledged, or one asked for since.
    void expect_promises_kept();

    std::size_t accepted = 0;
    std::vector<Message> refusals;

private:
    /// A binding is known by a number in its Contact; this stands for none.
    static constexpr const char* unbound = "";

    void ask(Phone& phone, const std::string& aor);

    const Node& registrar_;
    /// By AOR: what was last acknowledged, then what was asked for since.
    std::map<std::string, std::vector<std::string>> may_be_;
    std::mt19937 random_{1};
    std::size_t serial_ = 0;
};

}  // namespace holdfast::test
