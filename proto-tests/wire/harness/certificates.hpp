#pragma once

#include <string>

#include "proto-tests/wire/harness/process.hpp"
#include "proto-tests/wire/harness/temp_dir.hpp"

namespace holdfast::test {

/// Paths of PEM files.
struct Certificate {
    std::string cert;
    std::string key;
};

/// A certificate authority of the test's own. Its files last as long as it does.
class Authority {
public:
    Authority();

    /// The file that a peer must trust.
    const std::string& file() const { return root_.cert; }

    /// Good for servers and clients. `names` is a subjectAltName, such as `DNS:example.com,IP:127.0.0.1`.
    Certificate issue(const std::string& names, const std::string& common_name = "test");

private:
    Certificate make(const std::string& common_name, const Arguments& options);

    TempDir folder_;
    int serial_ = 0;
    Certificate root_;
};

}  // namespace holdfast::test
