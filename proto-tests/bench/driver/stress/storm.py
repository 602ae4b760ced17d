"""Everybody returns after an outage."""
from ..generator import Generator
from ..report import number
from .bystanders import Bystanders
from .findings import Findings, failures_of, listing
from .options import Options
from .stage import TIMER_F_MS, Stage, require

CROWDS = 4


def gather(stage: Stage, users: range) -> list[Generator]:
    """Real phones compute side by side, so the edge is what they wait for. To come near that, these are spread over
    more processes than the edge has workers on a small machine, and have their ClientHellos ready."""
    share = -(-len(users) // CROWDS)
    crowds = []
    for first in users[::share]:
        crowd, count = stage.new_generator(), min(share, users.stop - first)
        require(crowd, "add", first=first, count=count, tls=True, port=stage.ports.tls)
        require(crowd, "prepare", count=count)
        crowds.append(crowd)
    return crowds


def storm(options: Options) -> Findings:
    """TLS phones that all connect at once and retry as told, beside phones that are registered"""
    findings = Findings(f"A storm of {options.storm_phones:,} TLS phones, beside {options.bystanders:,} bystanders")
    everybody = options.bystanders + options.storm_phones
    with Stage(options, users=everybody) as stage:
        crowds = gather(stage, range(options.bystanders, everybody))
        bystanders = Bystanders(stage, options.bystanders)
        for crowd in crowds:
            crowd.begin("storm", timeout_ms=TIMER_F_MS, time_limit_s=options.storm_seconds)
        answers = [stage.finish_mixed(crowd) for crowd in crowds]
        connects, phones, attempts = ([each[name] for each in answers] for name in ("connects", "phones", "attempts"))

        findings.note("All began to connect within", f"{number(max(each.max_us for each in connects) / 1000)} ms")
        findings.check_all_succeeded("Phones registered", *phones)
        findings.note("The last of them after", f"{number(max(each.max_us for each in phones) / 1e6)} s")
        findings.note("Attempts that failed", listing(failures_of(attempts)))
        bindings = stage.bindings()
        findings.check("Bindings at the registrar", f"{bindings:,}", f"{everybody:,}", bindings == everybody)
        bystanders.finish(findings)
        findings.note("Limits reached", stage.refusals())
    return findings
