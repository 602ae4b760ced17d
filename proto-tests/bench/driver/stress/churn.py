"""Ordinary life, for long enough that a leak would show."""
from ..process import wait_until
from .findings import Findings
from .options import Options
from .stage import Stage, require
from .usage import Usage

LABELS = {"arrivals": "Phones that connected and registered", "refreshes": "Refreshes", "pings": "Pongs",
          "calls": "Calls answered", "cancels": "Calls cancelled", "refusals": "Calls refused",
          "farewells": "Phones that unregistered", "closes": "Phones that only closed",
          "vanishings": "Phones that fell silent"}


def rates_for(arrivals: int) -> dict[str, int]:
    """Few fall silent, since each of those is away until the edge has given up on it, after 130 s."""
    vanishings, half, quarter = (max(arrivals // divisor, 1) for divisor in (40, 2, 4))
    closes = max(arrivals - half - vanishings, 1)
    return {"arrivals": half + closes + vanishings, "farewells": half, "closes": closes, "vanishings": vanishings,
            "calls": half, "cancels": quarter, "refusals": quarter, "refreshes": quarter, "pings": arrivals}


def churn(options: Options) -> Findings:
    """memory and descriptors while phones come, call and go"""
    phones, seconds = options.churn_phones, options.churn_seconds
    findings = Findings(f"{seconds:,} s of churn among {phones:,} phones, on TCP and TLS")
    with Stage(options, users=phones) as stage:
        stage.add_mixed_phones(phones)
        require(stage.generator, "register", count=phones // 2, connect=True)
        require(stage.generator, "call")  # the registrar dials the edge for the first one
        at_rest = stage.edges[0].descriptors() - phones // 2
        stage.generator.begin("live", time_limit_s=seconds, **rates_for(options.churn_rate))
        usage = Usage(stage.servers, seconds)
        outcomes = stage.finish_mixed(stage.generator)
        for name, label in LABELS.items():
            findings.check_all_succeeded(label, outcomes[name])
        usage.check_memory(findings)
        usage.check_descriptors(findings)
        findings.note("CPU", usage.describe_cpu())

        def left_over() -> tuple[int, int]:
            return stage.bindings(), max(stage.edges[0].descriptors() - at_rest, 0)

        stage.run("close", count=phones)
        is_tidy = wait_until(lambda: left_over() == (0, 0), 30)
        findings.check("Left when all phones have closed", "{} bindings, {} descriptors".format(*left_over()), "none",
                       is_tidy)
    return findings
