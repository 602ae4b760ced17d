"""More REGISTERs than the servers can take."""
from ..generator import Generator
from ..process import BenchError
from .cpu_share import on_core, throttled
from .findings import Findings, listing
from .options import Options
from .stage import TIMER_F_MS, Stage, require
from .usage import Usage

TIMES_THE_PEAK = 3
OFFER_TOLERANCE = 0.98
SHARE_OF_PEAK = 0.8
WINDOWS = (100, 500, 2500)  # commits are grouped, so the peak depends on how many are in flight
ENDLESS = 2**32 - 1


def closed_loop_rate(generator: Generator, window: int, seconds: int) -> float:
    generator.begin("register", count=ENDLESS, window=window, time_limit_s=seconds)
    return generator.finish().per_second


def overload(options: Options) -> Findings:
    """three times the peak REGISTER rate, offered whatever the answers"""
    phones, seconds = options.overload_phones, options.overload_seconds
    findings = Findings(f"{seconds} s of overload from {phones:,} TCP phones; "
                        f"the two servers share {options.overload_cpu_percent}% of one core")
    # The generator has three times as much to do in the second phase, and must not take that from the servers.
    # Nor could its one core offer three times what they do with a whole one.
    with on_core(0):
        stage = Stage(options, users=phones)
    with stage, throttled(stage.servers, options.overload_cpu_percent):
        with on_core(-1):
            generator = stage.new_generator()
        require(generator, "add", count=phones, port=stage.ports.tcp)
        require(generator, "register", count=phones, connect=True)
        rates = {window: closed_loop_rate(generator, window, options.peak_seconds) for window in WINDOWS}
        if (peak := max(rates.values())) < 1:
            raise BenchError("no REGISTER succeeded even without overload")
        each = ", ".join(f"{rate:,.0f} with {window:,}" for window, rate in rates.items())
        findings.note("Peak", f"{peak:,.0f} a second ({each} in flight)")

        generator.begin("live", floods=round(TIMES_THE_PEAK * peak), timeout_ms=TIMER_F_MS, time_limit_s=seconds)
        usage = Usage(stage.servers, seconds)
        outcome = stage.finish_mixed(generator)["floods"]
        failures = dict(outcome.failures)
        refused = failures.pop("unexpected 503", 0)
        offered = (outcome.succeeded + outcome.failed - failures.get("no phone was free", 0)) / seconds
        findings.check("Really offered", f"{offered:,.0f} a second, {offered / peak:.2f} times the peak",
                       f"{TIMES_THE_PEAK} times", offered >= OFFER_TOLERANCE * TIMES_THE_PEAK * peak)
        findings.check("Succeeded", f"{outcome.per_second:,.0f} a second, {outcome.per_second / peak:.0%} of the peak",
                       f"> {SHARE_OF_PEAK:.0%}", outcome.per_second > SHARE_OF_PEAK * peak)
        findings.note("Half of those within; 99%", f"{outcome.p50_us / 1000:,.0f} ms; {outcome.p99_us / 1000:,.0f} ms")
        findings.note("Refused with 503", f"{refused:,}")
        findings.check("Failed in another way", listing(failures), "none", not failures)
        usage.check_memory(findings)
        findings.note("CPU", usage.describe_cpu())
        findings.note("Limits reached", stage.refusals())
    return findings
