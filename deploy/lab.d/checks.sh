# shellcheck shell=bash
# shellcheck disable=SC2154  # observe.sh and act.sh set patience, ring_ms and carols_answer
# The seven checks. Each starts and ends with both phones registered, so any of them can run alone.

past_nat_timeout=28  # seconds; compose.yaml gives the NAT 25
ring_limit_ms=2500

can_connect() { inside "$1" socat -u /dev/null "TCP4:$2,connect-timeout=2" 2>/dev/null; }
unsolicited_packets() { inside nat nft --json list counter router unsolicited | jq '.nftables[].counter.packets // empty'; }

observe_both_flows() {
    observe "edge1 has no TCP flow from Bob's NAT" flow_from_nat edge1 tcp
    observe "edge2 has no TLS flow from Bob's NAT" flow_from_nat edge2 tls
    observe "Bob has not got two bindings" bindings registrar1 2
}

expect_no_register() {
    [[ -z $(message bob "sent .* REGISTER") ]] || die "Bob's phone has registered again"
    ok "bob's phone has sent no REGISTER"
}

# expect_invite_through EDGE
expect_invite_through() {
    [[ -n $(message bob "got T.. 198.18.77.1${1#edge}:.* INVITE") ]] || die "the INVITE did not come through $1"
    [[ -z $(message alice "got .* 430 ") ]] || die "a 430 reached Alice"
    ok "the INVITE came through $1, and alice got no 430"
}

# An edge without a registrar connects its own phones, which must not pass for the work of a registrar.
calls_by_edges_alone() { echo $(($(count edge1 survival_requests_total) + $(count edge2 survival_requests_total))); }

check_1() {
    local dropped
    echo "1. Bob cannot be reached at his own address, yet calls work both ways."
    can_connect bob 192.168.77.10:5060 || die "Bob's phone does not listen, so the probe would prove nothing"
    dropped=$(unsolicited_packets)
    ! can_connect alice 192.168.77.10:5060 || die "Alice can connect to Bob's own address"
    ! can_connect alice 198.18.77.77:5060 || die "Alice can connect to Bob's router"
    (($(unsolicited_packets) > dropped)) || die "Alice's packets did not get as far as Bob's router"
    ok "his phone listens on 192.168.77.10:5060, and his router drops Alice's packets to it"
    observe_both_flows
    call alice bob
    call bob alice
}

check_2() {
    local edge control
    local -A flow pings
    echo "2. Keep-alives hold the flows open past the NAT's idle timeout."
    mark
    for edge in edge1 edge2; do
        flow[$edge]=$(bobs_flow $edge | jq .id)
        pings[$edge]=$(count $edge keepalives_total)
    done
    control=$(inside bob ping-after $past_nat_timeout | xargs)
    [[ $control == "pong silence" ]] || die "the NAT should forget a silent connection, but its pings got: $control"
    ok "the NAT has forgotten a connection that was silent for $past_nat_timeout s"
    for edge in edge1 edge2; do
        [[ $(bobs_flow $edge | jq .id) == "${flow[$edge]}" ]] || die "Bob's flow at $edge has closed"
        (($(count $edge keepalives_total) > pings[$edge])) || die "$edge has answered no keep-alive"
        bobs_flow $edge | jq -e ".idle_s < $past_nat_timeout" >/dev/null || die "$edge has heard nothing from Bob"
        ok "$edge has answered keep-alives, and holds the same flow"
    done
    expect_no_register
    call alice bob
}

check_3() {
    local doomed
    echo "3. An edge crashes: 430, the call rings through the other, and the lost flow comes back."
    doomed=$(first_edge)
    crash "$doomed"
    call alice bob
    expect_invite_through "$(other_edge "$doomed")"
    (($(count "$doomed" '.*"430"') > 0)) || die "$doomed has counted no 430"
    ok "$doomed answered 430"
    observe "the registrar has recorded no failed flow" latest_event bob flow_failed
    echo "   ..  baresip backs off for 30 to 60 s (RFC 5626 §4.5)"
    patience=$((patience + 60)) observe "Bob has not registered his lost flow again" registered bob 1
    observe_both_flows
    [[ $doomed != edge1 ]] || restart_phones  # Alice's only flow was there too
}

check_4() {
    local forgotten
    echo "4. The NAT silently forgets a flow: the call rings within $ring_limit_ms ms."
    forgotten=$(first_edge)
    forget_flow "$forgotten"
    [[ -n $(bindings registrar1 2) ]] || die "the dead flow's binding went before the call"
    call alice bob
    expect_invite_through "$(other_edge "$forgotten")"
    ((ring_ms <= ring_limit_ms)) || die "it rang only after $ring_ms ms"
    restart_phones
}

check_5() {
    echo "5. A REGISTER through a first hop without outbound gets 439."
    register_through_old_proxy
    [[ $carols_answer == "SIP/2.0 439 "* ]] || die "that is no 439"
    observe "the registrar has recorded no refusal" latest_event carol rejected
}

check_6() {
    local edge by_edges
    echo "6. The registrar crashes: the next call rings with no new registration."
    mark
    crash registrar1
    for edge in edge1 edge2; do observe "$edge has not found the registrar again" registrars_up $edge 1; done
    observe "Bob's bindings are lost" bindings registrar1 2
    expect_no_register
    by_edges=$(calls_by_edges_alone)
    call alice bob
    expect_no_register
    (($(calls_by_edges_alone) == by_edges)) || die "an edge connected the call without the registrar"
}

check_7() {
    local node by_edges
    echo "7. With Redis and two registrars, one is stopped and calls go on."
    start_lab redis
    for node in edge1 edge2; do observe "$node does not use both registrars" registrars_up $node 2; done
    for node in registrar1 registrar2; do observe "$node does not know Bob's two flows" bindings $node 2; done
    by_edges=$(calls_by_edges_alone)
    ring alice bob
    answer alice bob
    stop_node registrar1
    hang_up bob alice
    call alice bob
    call bob alice
    observe "edge1 has not noticed" registrars_up edge1 1
    (($(calls_by_edges_alone) == by_edges)) || die "an edge connected a call without a registrar"
}
