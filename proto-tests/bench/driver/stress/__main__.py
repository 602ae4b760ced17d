"""Runs the chosen parts. Tables go to standard output and progress to standard error."""
import sys
from collections.abc import Sequence

from .. import machine
from ..process import BenchError, run_program
from .churn import churn
from .hostile import hostile
from .options import parse
from .overload import overload
from .size import size
from .stage import bench_options
from .storm import storm

PARTS = {part.__name__: part for part in (storm, overload, hostile, churn, size)}


def main(arguments: Sequence[str]) -> int:
    """Fails if a part does."""
    parts, options = parse(arguments, {name: str(part.__doc__) for name, part in PARTS.items()})
    print(f"{machine.describe(bench_options(options))}.\n"
          f"The edge's settings: {options.edge_flags or 'default'}. "
          f"The registrar's: {options.registrar_flags or 'default'}.\n", flush=True)
    faults = {}
    for name in parts:
        print(f"{name}:", file=sys.stderr)
        try:
            findings = PARTS[name](options)
            print(findings.markdown(), flush=True)
            faults[name] = findings.faults
        except (BenchError, OSError) as error:
            faults[name] = [str(error)]
    for name, found in faults.items():
        print(f"- {name}: {'FAILED: ' + '; '.join(found) if found else 'passed'}")
    return int(any(faults.values()))


if __name__ == "__main__":
    run_program(main)
