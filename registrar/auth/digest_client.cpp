#include "registrar/auth/digest_client.hpp"

#include <algorithm>
#include <utility>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/sip/params.hpp"

namespace holdfast::auth {
namespace {

/// Past it, the oldest is forgotten.
constexpr std::size_t max_realms = 4;

bool offers_auth(std::string_view qop_options) {
    while (!qop_options.empty()) {
        if (iequals(trim(take_until(qop_options, ',')), "auth")) return true;
    }
    return false;
}

}  // namespace

std::optional<DigestClient::Challenge> DigestClient::Challenge::parse(const sip::Field& field) {
    const bool is_proxy = field.name == sip::Header::proxy_authenticate;
    if (!is_proxy && field.name != sip::Header::www_authenticate) return std::nullopt;
    const auto digest = DigestField::parse(field.value);
    if (!digest) return std::nullopt;

    const DigestParams& params = digest->params();
    const auto algorithm = params.known_algorithm();
    if (!algorithm || params.nonce.empty() || (!params.qop.empty() && !offers_auth(params.qop))) return std::nullopt;
    return Challenge{
        .answered_in = is_proxy ? sip::Header::proxy_authorization : sip::Header::authorization,
        .realm = std::string(params.realm),
        .nonce = std::string(params.nonce),
        .opaque = params.opaque.data() != nullptr ? std::optional<std::string>(params.opaque) : std::nullopt,
        .algorithm = *algorithm,
        .names_algorithm = !params.algorithm.empty(),
        .has_qop = !params.qop.empty(),
        .is_stale = iequals(params.stale, "true"),
    };
}

DigestClient::DigestClient(std::string username, std::string password)
    : username_(std::move(username)), password_(std::move(password)) {}

Challenged DigestClient::on_challenge(const sip::Message& response) {
    std::vector<Challenge> latest;
    const auto keep_unless_replaced = [&](Challenge& challenge) {
        const auto replaces_it = [&](const Challenge& each) { return each.replaces(challenge); };
        if (latest.size() < max_realms && std::ranges::none_of(latest, replaces_it)) {
            latest.push_back(std::move(challenge));
        }
    };

    // RFC 8760 §2.4: for each realm, the topmost challenge that we support.
    for (const sip::Field& field : response.fields()) {
        if (auto challenge = Challenge::parse(field)) keep_unless_replaced(*challenge);
    }
    if (latest.empty()) return Challenged::unsupported;

    // Many servers do not say `stale` of a nonce that was used before, so only a first use shows a wrong password.
    const auto refuses = [](const Challenge& next, const Challenge& answered) {
        return next.replaces(answered) && !next.is_stale && answered.uses == 1;
    };
    if (std::ranges::find_first_of(latest, challenges_, refuses) != latest.end()) {
        forget_challenges();
        return Challenged::refused;
    }

    for (Challenge& older : challenges_) keep_unless_replaced(older);
    challenges_ = std::move(latest);
    return Challenged::answerable;
}

std::vector<CredentialsField> DigestClient::credentials(sip::Method method, std::string_view request_uri,
                                                        Random& random) {
    std::vector<CredentialsField> fields;
    for (Challenge& challenge : challenges_) {
        ++challenge.uses;
        fields.push_back({challenge.answered_in, answer(challenge, method, request_uri, random)});
    }
    return fields;
}

std::string DigestClient::answer(const Challenge& challenge, sip::Method method, std::string_view uri,
                                 Random& random) const {
    const std::string nc = to_hex(ByteWriter().number(challenge.uses, 4).bytes());
    const std::string cnonce = to_hex(random.next());
    const std::string response = request_digest(
        challenge.algorithm, password_hash(challenge.algorithm, username_, challenge.realm, password_),
        sip::to_string(method),
        {.nonce = challenge.nonce, .qop = challenge.has_qop ? "auth" : "", .uri = uri, .nc = nc, .cnonce = cnonce});

    std::string value =
        concat("Digest username=", sip::quote(username_), ", realm=", sip::quote(challenge.realm),
               ", nonce=", sip::quote(challenge.nonce), ", uri=", sip::quote(uri), ", response=", sip::quote(response));
    if (challenge.names_algorithm) value += concat(", algorithm=", algorithm_name(challenge.algorithm));
    if (challenge.has_qop) value += concat(", qop=auth, nc=", nc, ", cnonce=", sip::quote(cnonce));
    if (challenge.opaque) value += concat(", opaque=", sip::quote(*challenge.opaque));
    return value;
}

}  // namespace holdfast::auth
