"""Everybody returns after an outage."""
from ..report import number
from .bystanders import Bystanders
from .findings import Findings, listing
from .options import Options
from .stage import Stage, require

TIMER_F_MS = 32_000


def storm(options: Options) -> Findings:
    """TLS phones that all connect at once and retry as told, beside phones that are registered"""
    findings = Findings(f"A storm of {options.storm_phones:,} TLS phones, beside {options.bystanders:,} bystanders")
    everybody = options.bystanders + options.storm_phones
    with Stage(options, users=everybody) as stage:
        crowd = stage.new_generator()
        require(crowd, "add", first=options.bystanders, count=options.storm_phones, tls=True, port=stage.ports.tls)
        bystanders = Bystanders(stage, options.bystanders)
        crowd.begin("storm", timeout_ms=TIMER_F_MS, time_limit_s=options.storm_seconds)
        outcomes = stage.finish_mixed(crowd)
        phones = outcomes["phones"]

        findings.note("All began to connect within", f"{number(outcomes['connects'].max_us / 1000)} ms")
        findings.check_all_succeeded("Phones registered", phones)
        findings.note("Half of them after; the last after",
                      f"{number(phones.p50_us / 1e6)} s; {number(phones.max_us / 1e6)} s")
        findings.note("Attempts that failed", listing(outcomes["attempts"].failures))
        bindings = stage.bindings()
        findings.check("Bindings at the registrar", f"{bindings:,}", f"{everybody:,}", bindings == everybody)
        bystanders.finish(findings)
        findings.note("Limits reached", stage.refusals())
    return findings
