# shellcheck shell=bash
# Named, timed steps. A failed step does not stop the later ones, so that one run shows every fault.

step_summary=()
step_failures=0

# step NAME COMMAND...
step() {
    local name=$1 started=$SECONDS verdict=ok
    shift
    echo "== $name"
    "$@" || { verdict=FAILED; step_failures=$((step_failures + 1)); }
    step_summary+=("$(printf '%-6s %5d s  %s' "$verdict" $((SECONDS - started)) "$name")")
    echo "== ${step_summary[-1]}"
}

# Prints every step's verdict and fails if any step did.
summarise() {
    printf '\n'
    printf '%s\n' "${step_summary[@]}"
    printf '%12d s  in all\n' "$SECONDS"
    ((step_failures == 0))
}

leave_out() {
    step_summary+=("left out        $1")
    echo "== ${step_summary[-1]}"
}
