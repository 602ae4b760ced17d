"""Connections that hold on to resources and give nothing back; load/vice.cpp has what each sends."""
from ..report import number
from .bystanders import Bystanders
from .findings import Findings, listing
from .options import Options
from .stage import Stage
from .usage import Usage

TURN_US = 1_000_000


def hostile(options: Options) -> Findings:
    """connections that trickle bytes, never read or send garbage, beside phones that call"""
    count, seconds = options.hostile_connections, options.hostile_seconds
    findings = Findings(f"{count:,} hostile connections for {seconds} s, beside {options.bystanders:,} bystanders")
    with Stage(options, users=options.bystanders, other_connections=count) as stage:
        bystanders = Bystanders(stage, options.bystanders)
        before = stage.edges[0].descriptors()
        mob = stage.new_generator()
        mob.begin("mob", count=count, port=stage.ports.tcp, tls_port=stage.ports.tls, interval_us=TURN_US,
                  time_limit_s=seconds)
        usage = Usage(stage.servers, seconds)
        vices = stage.finish_mixed(mob)
        bystanders.finish(findings)

        held = usage.descriptors["edge"].middle - before
        findings.check("Hostile connections that the edge held", f"{held:,.0f}", "90% of them", held >= 0.9 * count)
        for vice, ended in vices.items():
            # The bystanders must also have lived through the timeouts, when thousands of connections end together.
            findings.check(f"One that {vice}", f"closed {ended.succeeded:,} times, after {number(ended.p50_us / 1e6)} s"
                           f"; {listing(ended.failures)}", "closed as often as there are such",
                           ended.succeeded >= max(count // len(vices), 1))
        for name, memory in usage.megabytes.items():
            findings.note(f"The {name}'s memory, at most", f"{number(memory.highest)} MB")
        findings.note("CPU", usage.describe_cpu())
        findings.note("Limits reached", stage.refusals())
    return findings
