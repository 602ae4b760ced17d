"""What a reader must know of the machine to judge the figures."""
import os
import pathlib
import platform
import subprocess

from .options import Options
from .process import kilobytes


def first_line(*argv: str) -> str:
    return subprocess.run(argv, capture_output=True, text=True, check=True).stdout.partition("\n")[0].strip()


def describe(options: Options) -> str:
    lines = pathlib.Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    facts = [f"{len(os.sched_getaffinity(0))} cores of {next(models, platform.machine())}",
             f"{kilobytes('/proc/meminfo', 'MemTotal') / 2**20:.0f} GiB",
             f"Linux {platform.release()}",
             f"state on {first_line('findmnt', '--noheadings', '--output', 'FSTYPE', '--target', options.work_dir)}",
             f"TLS phones offer {options.key_exchange}",
             f"load average {os.getloadavg()[0]:.1f} at the start"]
    if not options.without_kamailio:
        facts.append(" ".join(first_line("kamailio", "-v").split()[1:3]))
    return ", ".join(facts)
