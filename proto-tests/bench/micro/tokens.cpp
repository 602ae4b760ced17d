#include "common/flow/token.hpp"
#include "proto-tests/bench/micro/samples.hpp"
#include "registrar/routing/dialog_token.hpp"

namespace holdfast::micro {
namespace {

const Flow connection{.connection = connection_id(1, 4'711), .transport = Transport::tls};

void mint_flow_token(benchmark::State& state) {
    flow::FlowTokens tokens{keys, 1};
    const std::string expected = tokens.mint(connection);
    measure(state, [&] { return tokens.mint(connection) == expected; });
}
BENCHMARK(mint_flow_token);

void verify_flow_token(benchmark::State& state) {
    flow::FlowTokens tokens{keys, 1};
    const std::string text = tokens.mint(connection);
    measure(state, [&] {
        const auto flow = tokens.verify(flow::Token::parse(text).value());
        return flow && *flow == connection;
    });
}
BENCHMARK(verify_flow_token);

/// The caller's token for a call to a phone behind an edge.
struct Dialog {
    routing::Domains domains{{"example.com"}, std::nullopt};
    routing::DialogTokens tokens{keys, domains};
    sip::Message request = sip::Message::parse(invite_request).value();
    std::string path = concat("<sip:", flow::FlowTokens{keys, 1}.mint(connection), "@10.1.0.2:5070;transport=tcp;lr>");
    routing::DialogGrant grant{{"bob@example.com", 7, {routing::PathWay{path}}}};

    std::string mint() {
        return tokens.mint(routing::Party::caller, grant, tokens.scope_of(request, routing::Party::caller));
    }
};

void mint_dialog_token(benchmark::State& state) {
    Dialog dialog;
    const std::string expected = dialog.mint();
    measure(state, [&] { return dialog.mint() == expected; });
}
BENCHMARK(mint_dialog_token);

void open_dialog_token(benchmark::State& state) {
    Dialog dialog;
    const std::string text = dialog.mint();
    measure(state, [&] {
        const auto grant = dialog.tokens.open(flow::Token::parse(text).value(), dialog.request);
        return grant && grant->other_end.aor == "bob@example.com";
    });
}
BENCHMARK(open_dialog_token);

}  // namespace
}  // namespace holdfast::micro
