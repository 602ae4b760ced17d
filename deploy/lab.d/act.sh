# shellcheck shell=bash
# Calls and faults.

# ring CALLER CALLEE
ring() {
    mark
    inside "$1" press /dial "sip:$2@example.com"
    observe "$2's phone has no INVITE" message "$2" "got .* INVITE"
    observe "$1 hears no ringing" message "$1" "got .* 180"
    ring_ms=$(ring_delay "$1")
    ok "it rang after $ring_ms ms"
}

# answer CALLER CALLEE
answer() {
    inside "$2" press /accept
    observe "$1 is not in the call" phone_says "$1" "Call established"
    observe "$2 is not in the call" phone_says "$2" "Call established"
}

# hang_up USER OTHER
hang_up() {
    inside "$1" press /hangup
    observe "$2's phone has no BYE" message "$2" "got .* BYE"
}

# call CALLER CALLEE
call() {
    ring "$1" "$2"
    answer "$1" "$2"
    hang_up "$1" "$2"
}

await_phones() {
    observe "Alice has not registered" registered alice 1
    observe "Bob has not registered both flows" registered bob 2
}

# baresip waits up to a minute before it replaces a lost flow. This spares the wait.
restart_phones() {
    docker stop holdfast-lab-{alice,bob} >/dev/null
    mark
    docker start holdfast-lab-{alice,bob} >/dev/null
    await_phones
}

kill_node() {
    is_running "$1" || die "$1 is not running"
    docker kill "holdfast-lab-$1" >/dev/null
    docker wait "holdfast-lab-$1" >/dev/null
    ok "$1 is killed with SIGKILL"
}

stop_node() {
    is_running "$1" || die "$1 is not running"
    docker stop "holdfast-lab-$1" >/dev/null
    ok "$1 has drained and stopped"
}

start_node() {
    docker start "holdfast-lab-$1" >/dev/null
    observe "$1 is not ready" readiness "$1"
}

crash() {
    kill_node "$1"
    start_node "$1"
}

# forget_flow EDGE: the home router drops its mapping, and tells neither end.
forget_flow() {
    inside nat conntrack --delete --proto tcp --orig-dst "198.18.77.1${1#edge}" >/dev/null 2>&1 ||
        die "the NAT has no connection to $1"
    ok "the NAT has forgotten Bob's flow to $1"
}

register_through_old_proxy() {
    carols_answer=$(docker exec --user lab holdfast-lab-alice register-carol) || die "Carol's phone got no answer"
    ok "carol got $carols_answer"
}

# fault NAME [NODE]
fault() {
    local node=${2-}
    case $1:$node in
    crash-edge: | crash-edge:edge[12]) node=${node:-$(first_edge)}; crash "$node" ;;
    forget-flow: | forget-flow:edge[12]) node=${node:-$(first_edge)}; forget_flow "$node" ;;
    old-proxy:) register_through_old_proxy ;;
    crash-registrar: | crash-registrar:registrar[12]) crash "${node:-registrar1}" ;;
    stop-registrar: | stop-registrar:registrar[12]) stop_node "${node:-registrar1}" ;;
    *) usage_error "there is no fault \"$*\"" ;;
    esac
}

heal() {
    local node
    for node in registrar{1,2} edge{1,2}; do
        ! docker container inspect "holdfast-lab-$node" >/dev/null 2>&1 || start_node "$node"
    done
    restart_phones
}
