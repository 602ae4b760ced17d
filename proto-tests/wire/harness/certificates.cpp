#include "proto-tests/wire/harness/certificates.hpp"

#include <stdexcept>

namespace holdfast::test {

Authority::Authority()
    : root_(make("Test authority",
                 {"-addext", "basicConstraints=critical,CA:TRUE", "-addext", "keyUsage=critical,keyCertSign"})) {}

Certificate Authority::issue(const std::string& names, const std::string& common_name) {
    return make(common_name, {"-CA", root_.cert, "-CAkey", root_.key, "-addext", "subjectAltName=" + names});
}

Certificate Authority::make(const std::string& common_name, const Arguments& options) {
    const std::string stem = folder_.path(std::to_string(++serial_));
    Certificate made{stem + "-cert.pem", stem + "-key.pem"};
    const Arguments request = {installed("openssl"), "req", "-x509", "-config", "/dev/null", "-days", "2"};
    const Arguments key = {"-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc", "-keyout", made.key};
    const Finished result = run(request + key + Arguments{"-subj", "/CN=" + common_name, "-out", made.cert} + options);
    if (result.exit_code != 0) throw std::runtime_error("cannot make a certificate: " + result.err);
    return made;
}

}  // namespace holdfast::test
