#include "proto-tests/support/digest.hpp"

#include <array>
#include <stdexcept>

#include <fmt/core.h>
#include <openssl/evp.h>

namespace holdfast::test {
namespace {

std::string algorithm_of(const std::string& offer) { return param_of(offer, "algorithm").value_or("MD5"); }

std::string credentials_for(const std::string& offer, const Message& request, const Login& login, unsigned count) {
    const std::string algorithm = algorithm_of(offer);
    const std::string realm = param_of(offer, "realm").value_or("");
    const std::string nonce = param_of(offer, "nonce").value_or("");
    const std::string cnonce = fmt::format("c{}", request.cseq());
    const bool has_qop = param_of(offer, "qop").has_value();

    const std::string ha1 = digest_hash(algorithm, login.username + ":" + realm + ":" + login.password);
    const std::string ha2 = digest_hash(algorithm, request.method() + ":" + request.uri());
    const std::string middle = has_qop ? fmt::format("{}:{:08x}:{}:auth", nonce, count, cnonce) : nonce;
    const std::string response = digest_hash(algorithm, ha1 + ":" + middle + ":" + ha2);

    std::string value =
        fmt::format(R"(Digest username="{}", realm="{}", nonce="{}", uri="{}", response="{}", algorithm={})",
                    login.username, realm, nonce, request.uri(), response, algorithm);
    if (has_qop) value += fmt::format(R"(, qop=auth, nc={:08x}, cnonce="{}")", count, cnonce);
    if (const auto opaque = param_of(offer, "opaque")) value += fmt::format(R"(, opaque="{}")", *opaque);
    return value;
}

}  // namespace

std::string digest_hash(std::string_view algorithm, std::string_view text) {
    const std::string name(algorithm == "SHA-512-256" ? "SHA512-256" : algorithm);
    std::array<unsigned char, EVP_MAX_MD_SIZE> hash{};
    std::size_t size = 0;
    if (EVP_Q_digest(nullptr, name.c_str(), nullptr, text.data(), text.size(), hash.data(), &size) != 1) {
        throw std::runtime_error("unknown digest algorithm " + name);
    }
    std::string hex;
    for (std::size_t i = 0; i < size; ++i) hex += fmt::format("{:02x}", hash[i]);
    return hex;
}

std::optional<Header> answer_challenge(const Message& challenge, const Message& request, const Login& login,
                                       unsigned nonce_count) {
    const bool from_proxy = challenge.status() == 407;
    for (const std::string& offer : challenge.lines(from_proxy ? "Proxy-Authenticate" : "WWW-Authenticate")) {
        if (!login.algorithm.empty() && login.algorithm != algorithm_of(offer)) continue;
        return Header{from_proxy ? "Proxy-Authorization" : "Authorization",
                      credentials_for(offer, request, login, nonce_count)};
    }
    return std::nullopt;
}

}  // namespace holdfast::test
