#include "proto-tests/scenarios/failover/fleet.hpp"

#include <utility>

namespace holdfast::test::sim {

Fleet::Line::Line(std::size_t owner, Edge& first_edge)
    : device(owner), edge(&first_edge), phone("u" + std::to_string(owner), first_edge.connect()) {}

Fleet::Call::Call(std::size_t callee, Edge& entry, Instant now)
    : device(callee), edge(&entry), placed_at(now), caller("caller@a.example", entry.connect()) {}

Fleet::Fleet(World& world, std::vector<Edge*> edges, std::size_t devices, std::mt19937_64& random)
    : world_(world), edges_(std::move(edges)), random_(random) {
    for (std::size_t i = 0; i < 2 * devices; ++i) {
        Line& line = lines.emplace_back(i / 2, *edges_[i % edges_.size()]);
        line.phone.reg_id = {static_cast<std::uint32_t>(i % 2 + 1)};
        line.phone.instance = lines[i - i % 2].phone.instance;
        line.phone.on_message = [this, &line](const Message& message) {
            at_device(line, message);
            return true;
        };
        register_flow(line);
    }
}

Duration Fleet::between(Duration low, Duration high) {
    const auto steps = static_cast<std::uint64_t>((high - low) / tick) + 1;
    return low + tick * static_cast<Duration::rep>(random_() % steps);
}

void Fleet::register_flow(Line& line) {
    line.is_lost = false;
    line.phone.send(line.phone.compose_register());
    world_.scheduler.after(1s, [this, &line, losses = line.losses] {
        if (!line.is_registered && line.losses == losses) lose(line, between(0s, 2s));
    });
}

void Fleet::lose(Line& line, Duration until_noticed) {
    line.is_registered = false;
    line.is_lost = true;
    line.working_since.reset();
    world_.scheduler.after(until_noticed, [this, &line, losses = ++line.losses] {
        if (line.losses != losses) return;
        line.edge = edges_[random_() % edges_.size()];
        line.phone.move_to(line.edge->connect());
        line.ringing.clear();
        register_flow(line);
    });
}

void Fleet::at_device(Line& line, const Message& message) {
    inspect(message);
    if (message.method() == "INVITE") return ring(line, message);
    if (message.method() == "BYE" || message.method() == "CANCEL") line.phone.reply(message, 200);
    if (message.method() == "CANCEL") {
        if (auto invite = line.ringing.extract(message.header("Via"))) line.phone.reply(invite.mapped(), 487);
    }
    if (message.status() == 200 && !line.is_lost) {
        line.is_registered = true;
        line.working_since = world_.scheduler.now();
    }
}

void Fleet::ring(Line& line, const Message& invite) {
    Call& call = *by_call_id_.at(invite.header("Call-ID"));
    if (!call.offered_at) call.offered_at = world_.scheduler.now();
    line.phone.reply(invite, 180);
    line.ringing.emplace(invite.header("Via"), invite);
    world_.scheduler.after(between(3 * tick, 3s), [&line, via = invite.header("Via")] {
        if (auto unanswered = line.ringing.extract(via)) line.phone.reply(unanswered.mapped(), 200);
    });
}

Fleet::Call& Fleet::place_call(Edge& entry) {
    const std::size_t device = random_() % (lines.size() / 2);
    Call& call = calls.emplace_back(device, entry, world_.scheduler.now());
    call.caller.on_message = [this, &call](const Message& message) {
        at_caller(call, message);
        return true;
    };
    by_call_id_[call.caller.invite(lines[2 * device].phone.aor).header("Call-ID")] = &call;
    return call;
}

void Fleet::at_caller(Call& call, const Message& message) {
    inspect(message);
    if (message.status() != 200) return;
    if (message.cseq_method() == "BYE") {
        ++hang_ups;
        return call.caller.link().close();
    }
    call.answers.insert(message.header("To"));
    Dialog dialog = Dialog::as_caller(message);
    call.caller.send_in(dialog, "ACK");
    world_.scheduler.after(between(1s, 10s), [&call, dialog]() mutable { call.caller.send_in(dialog, "BYE"); });
}

void Fleet::inspect(const Message& message) {
    if (message.status() == 430 || message.text().find("Holdfast-Flow") != std::string::npos) {
        complaints.push_back(message.text());
    }
}

}  // namespace holdfast::test::sim
