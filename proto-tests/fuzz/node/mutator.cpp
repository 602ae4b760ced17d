#include "proto-tests/fuzz/node/mutator.hpp"

#include <map>
#include <utility>

namespace holdfast::fuzz {
namespace {

using Phrases = std::vector<std::string_view>;

/// A grammar of steps. `{x}` stands for one of the phrases under that letter, and a repeated phrase is likelier.
const std::map<char, Phrases> step_grammar{
    {'S', {"{A} {V}", "{A} {V}", "{A} {V}", "{A} {V}|{X}", "{A} {V}|{X}", "&{A} {V}", "world {W}"}},
    {'A', {"alice", "alice2", "bob", "bob2", "dave", "eve", "mallory", "far"}},
    {'V',
     {"REGISTER", "REGISTER {U}", "INVITE {U}", "INVITE {U}", "{M} {U}", "in {M}", "in {M}", "reply {C}", "reply {C}",
      "reply 200", "cancel", "again", "raw {J}{J}", "close", "vanish", "congest", "mute"}},
    {'W', {"wait {T}", "wait {T}", "wait {T}", "slow {T}", "fault", "outage", "trunk", "trunk udp"}},
    {'T', {"0", "3", "300", "600", "2100", "6000", "33000", "61000", "135000", "190000"}},
    {'M',
     {"ACK", "BYE", "CANCEL", "INFO", "INVITE", "MESSAGE", "NOTIFY", "OPTIONS", "PRACK", "PUBLISH", "REFER", "REGISTER",
      "SUBSCRIBE", "UPDATE", "OTHER"}},
    {'C', {"100", "180", "183", "200", "202", "302", "401", "403", "407", "408", "415",
           "423", "430", "439", "480", "481", "482", "486", "487", "500", "503", "603"}},
    {'U',
     {"sip:{u}@example.com", "sip:{u}@example.com", "sip:{u}@example.com{p}", "sips:{u}@{h}", "sip:{u}@{h}{p}",
      "sip:erin@far.example", "sip:{h}{p}", "tel:+1-555-0100", "$gruu", "sip:{u}@example.com;gr=urn:x:{u}"}},
    {'u', {"alice", "bob", "alice", "bob", "carol", "dave", "robert", "0123", "account", "nobody"}},
    {'h',
     {"example.com", "far.example", "srv.example", "inside.example", "edge.example", "registrar.example:5070",
      "192.0.2.1", "192.0.2.2", "192.0.2.2:5070", "198.51.100.1", "10.0.0.5", "[::ffff:10.0.0.5]", "[::1]"}},
    {'p', {"", ";lr", ";lr;ob", ";transport=tcp", ";transport=tcp;lr", ";transport=tls", ";maddr={h}", ";user=phone"}},
    {'R', {"<{U}>", "<sip:{h}{p}>", "<sip:{h};lr>", "$path", "$route", "{R}, {R}"}},
    {'X', {"{F}", "{F}", "+{F}", "+{F}", "-{H}", ">{H} {P}", "~{H} {N} {n} {J}", "*{H} {N}", "#{H} {N}", "={J}"}},
    {'H',
     {"Via", "Via", "From", "To", "Call-ID", "CSeq", "Contact", "Contact", "Route", "Record-Route", "Supported",
      "Expires", "Max-Forwards", "Authorization", "Proxy-Authorization", "Content-Length", "start"}},
    {'F',
     {"Route: {R}",
      "Record-Route: {R}",
      "Path: {R}",
      "Contact: {R}",
      "Contact: <{U}>{P}",
      "Contact: *",
      "From: <{U}>;tag={u}",
      "To: <{U}>{P}",
      "Call-ID: {A}{n}",
      "CSeq: {N} {M}",
      "Via: $via",
      "Via: SIP/2.0/UDP {h}{P}",
      "Expires: {N}",
      "Min-Expires: {N}",
      "Max-Forwards: {n}",
      "Max-Breadth: {n}",
      "Require: outbound",
      "Proxy-Require: {u}",
      "Event: dialog",
      "Event: holdfast-flows",
      "Flow-Timer: {N}",
      "Subscription-State: active",
      "Retry-After: {N}",
      "Holdfast-Flow: waiting",
      "Holdfast-Flow: congested",
      "P-Asserted-Identity: <{U}>",
      "Content-Length: {N}",
      "WWW-Authenticate: Digest realm=\"{h}\", nonce=\"{N}\"",
      "Proxy-Authenticate: Digest realm=\"{h}\", nonce=\"n\", qop=\"auth\", stale=true"}},
    {'P',
     {"", ";tag={u}", ";expires={N}", ";q=0.{n}", ";reg-id={n}", ";+sip.instance=\"<urn:x:{u}>\"", ";flow={N}",
      ";received={h}", ";branch=z9hG4bK{A}{n}", ", {R}", "{J}"}},
    {'n', {"0", "1", "2", "3"}},
    {'N', {"{n}", "{n}{n}", "{n}{n}{n}", "59", "64", "70", "245", "250", "4294967295", "99999999999999999999"}},
    {'J', {"\\r\\n", "\\r\\n\\r\\n", "\\r\\n ", "\\r", "\\n", "\"", "\\", "<", ">", ",", ";", ":", "@", "%", " ", ""}},
};

std::string phrase_for(char symbol, Choices& choices) {
    std::string text;
    for (std::string_view rest = choices.one_of(step_grammar.at(symbol)); !rest.empty();) {
        text += take_until(rest, '{');
        if (!rest.empty()) text += phrase_for(take_until(rest, '}').front(), choices);
    }
    return text;
}

}  // namespace

std::string mutate_script(std::string_view script, Choices& choices) {
    std::vector<std::string> steps;
    while (!script.empty()) steps.emplace_back(take_until(script, '\n'));
    if (steps.empty()) return phrase_for('S', choices);

    std::string& step = steps[choices.below(steps.size())];
    std::string added;
    switch (choices.below(10)) {
        case 0: step.clear(); break;
        case 1: added = std::exchange(step, {}); break;
        case 2: added = step; break;
        case 3: step.replace(0, step.find(' '), phrase_for('A', choices)); break;
        case 4: step = step.starts_with('&') ? step.substr(1) : "&" + step; break;
        case 5:
        case 6: step += "|" + phrase_for('X', choices); break;
        default: added = phrase_for('S', choices);
    }
    steps.insert(steps.begin() + static_cast<std::ptrdiff_t>(choices.below(steps.size() + 1)), added);

    std::string mutated;
    for (const std::string& each : steps) mutated += each.empty() ? "" : each + "\n";
    return mutated;
}

}  // namespace holdfast::fuzz
