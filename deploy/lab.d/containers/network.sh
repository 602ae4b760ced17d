# shellcheck shell=bash
# What the lab's hosts and routers share.

interface_with() { ip -oneline -4 address show to "$1" | awk '{ print $2; exit }'; }

# add_tunnel NAME OWN-ADDRESS: a link for routed packets, to the other containers on that address's /24.
# Where the host filters bridged traffic, Docker drops a packet whose addresses are not the bridge's own, as every routed
# packet's are. In VXLAN between two of the lab's containers they cross unchanged, whatever the host's settings.
add_tunnel() {
    local network_id=${2%%.*}  # the first byte tells the three networks apart
    # Every frame is broadcast, as by a hub: a learned peer's address would be routed into the tunnel itself.
    ip link add "$1" type vxlan id "$network_id" dstport 4789 dev "$(interface_with "$2")" remote "${2%.*}.255" nolearning
    ip address add "$2/32" dev "$1"
    ip link set "$1" up
    ip route flush exact 0.0.0.0/0  # Docker's, through the host
}

give_up_root() { exec setpriv --reuid lab --regid lab --clear-groups "$@"; }
