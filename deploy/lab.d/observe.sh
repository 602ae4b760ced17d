# shellcheck shell=bash
# What the phones and the REST APIs report. An observation prints what it sees, and nothing while it does not see it.

nodes=(edge1 edge2 registrar1 registrar2)  # in the order of their published ports
patience=${LAB_PATIENCE:-30}
declare -A marks=([alice]=0 [bob]=0)

# observe COMPLAINT OBSERVATION...: waits for it, and prints it.
observe() {
    local complaint=$1 deadline=$((SECONDS + patience)) seen
    shift
    until seen=$("$@" 2>/dev/null) && [[ -n $seen ]]; do
        ((SECONDS < deadline)) || die "after $patience s, $complaint"
        sleep 0.3
    done
    ok "$seen"
}

ok() {
    local line
    while read -r line; do echo "   ok  $line"; done <<<"$1"
}

inside() { docker exec "holdfast-lab-$1" "${@:2}"; }
is_running() { [[ $(docker container inspect --format '{{.State.Running}}' "holdfast-lab-$1" 2>/dev/null) == true ]]; }

# --- REST

# Learns the token and the ports.
attach() {
    is_running status || die "the lab is not running; start it with deploy/lab up"
    token=$(inside status cat /secrets/http-token)
    first_port=$(docker port holdfast-lab-status 8081)
    first_port=${first_port##*:}
}

url_of() {
    local i
    for i in "${!nodes[@]}"; do
        [[ ${nodes[i]} != "$1" ]] || echo "http://127.0.0.1:$((first_port + i))"
    done
}

get() {
    curl --disable --silent --fail --noproxy '*' --max-time 5 --header @- "$(url_of "$1")$2" \
        <<<"Authorization: Bearer $token"
}

# count NODE PATTERN: the sum of the metrics that match.
count() { get "$1" /metrics | awk -v pattern="^holdfast_$2" '$0 ~ pattern { sum += $NF } END { print sum + 0 }'; }

readiness() { get "$1" /readyz >/dev/null && echo "$1 is ready"; }

# registrars_up EDGE COUNT
registrars_up() {
    get "$1" /v1/status | jq -r --arg edge "$1" --argjson count "$2" '
        select(.surviving | not) | [.registrars[] | select(.up).url] | select(length == $count)
        | "\($edge) uses \(join(" and "))"'
}

# bobs_flow EDGE: as JSON.
bobs_flow() { get "$1" /v1/flows | jq -ec 'first(.items[] | select(.aors | tostring | contains("bob@")))'; }

# flow_from_nat EDGE TRANSPORT
flow_from_nat() {
    bobs_flow "$1" | jq -r --arg edge "$1" --arg transport "$2" '
        select(.transport == $transport and (.remote | startswith("198.18.77.77:")))
        | "\($edge) holds his \(.transport) flow, which comes from \(.remote)"'
}

# bindings REGISTRAR COUNT: Bob's, if there are just so many.
bindings() {
    get "$1" /v1/aors/bob@example.com | jq -r --arg registrar "$1" --argjson count "$2" '
        .bindings | select(length == $count) | sort_by(.reg_id)[]
        | "\($registrar) has reg-id \(.reg_id), \(.contact), through \(.edge)"'
}

# The edge of the flow that a call to Bob tries first. His reg-id 1 is at edge1, and 2 at edge2.
first_edge() {
    local registrar
    for registrar in registrar1 registrar2; do
        get $registrar /v1/aors/bob@example.com | jq -er '"edge\(.bindings[0].reg_id)"' | grep . && return
    done
    die "no registrar lists Bob"
}

other_edge() { echo "edge$((3 - ${1#edge}))"; }

# latest_event USER KIND
latest_event() {
    get registrar1 "/v1/aors/$1@example.com/events" | jq -r --arg user "$1" --arg kind "$2" '
        first(.items[] | select(.kind == $kind)) | "\($user)'\''s history: \(.kind), \(.detail)"'
}

# --- Phones

whole_log() { docker logs --timestamps "holdfast-lab-$1" 2>/dev/null; }

# From here on, the phones' earlier output does not count.
mark() {
    local user
    for user in alice bob; do marks[$user]=$(whole_log $user | wc -l); done
}

phone_log() { whole_log "$1" | tail -n "+$((marks[$1] + 1))" | sed -E 's/\x1b\[[0-9;]*m//g; s/\r//g'; }
phone_says() { phone_log "$1" | sed -nE "s/^[^ ]* .*($2.*)/$1's phone says: \1/p" | sed -n 1p; }

# messages USER: a line "TIME sent|got TRANSPORT PEER START-LINE" for each SIP message in the phone's trace.
messages() {
    phone_log "$1" | awk '
        route { time = $1; $1 = ""; print time, route $0; route = "" }
        $4 == "->" { route = $3 ~ /^198\.18\.77\.1[12]:/ ? "got " $2 " " $3 : "sent " $2 " " $5 }'
}

# message USER PATTERN: the first that matches.
message() { messages "$1" | sed -nE "/ $2/s/^[^ ]*/$1/p" | sed -n 1p; }

# registered USER FLOWS
registered() {
    local answers
    answers=$(phone_log "$1" | grep -cE '\} 200 OK') && ((answers >= $2)) && echo "$1's phone has registered"
}

# ring_delay CALLER: milliseconds from the first INVITE to 180 Ringing, both as that phone saw them.
ring_delay() {
    local trace sent rang
    trace=$(messages "$1")
    sent=$(awk '/ sent .* INVITE / { print $1; exit }' <<<"$trace")
    rang=$(awk '/ got .* SIP\/2.0 180/ { print $1; exit }' <<<"$trace")
    [[ -n $sent && -n $rang ]] || die "$1's phone has no INVITE and 180 in its trace"
    echo $(($(date -d "$rang" +%s%3N) - $(date -d "$sent" +%s%3N)))
}
