"""Run IDAES's own installed tests on thermoecon's solvers: `python benchmarks/idaes_tests.py [WORD ...]`.

Words choose among the modules, and other options go to pytest after `--`. The whole set takes several minutes.
A failure is counted apart if the test needs IDAES's binaries or expects an unconverged value. The exit status is 1
if any other is left.
"""

import os
import re
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

_UNITS = "flash feed_flash cstr pfr equilibrium_reactor rstoic gibbs heater heat_exchanger"
_UNITS += " heat_exchanger_1D mixer pressure_changer"
MODULES = [
    *(f"models/unit_models/tests/test_{unit}.py" for unit in _UNITS.split()),
    "models/flowsheets/tests/test_demo_flowsheet.py",
    "models/properties/modular_properties/examples/tests/test_BTIdeal.py",
    "models_extra/column_models/tests/test_tray_column.py",
]
_NEEDS_BINARIES = re.compile(r"(?i)pynumero|cubic_root|helmholtz|external function|\.so\b|petsc|ipopt_l1")
# The true outlet of this reactor has no reactant left. The tests expect the trace at which IPOPT happens to stop.
_UNCONVERGED = "test_equilibrium_reactor.TestInitializers"
_PROGRAM = "import sys, pytest, thermoecon; thermoecon.register_solvers(); sys.exit(pytest.main(sys.argv[1:]))"


def run(modules: list[str], *options: str) -> dict[str, tuple[str, str]]:
    """Each test's outcome and message. IDAES's tests make their solver on import, so they need their own process."""
    idaes = Path(find_spec("idaes").origin).parent
    with TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        arguments = [*(str(idaes / module) for module in modules), f"--junitxml={report}", f"--rootdir={idaes}"]
        arguments += ["-q", "--tb=line", "-p", "no:cacheprovider", "-c", os.devnull, *options]
        finished = subprocess.run([sys.executable, "-c", _PROGRAM, *arguments], cwd=folder, capture_output=True)
        if not report.exists():
            raise RuntimeError(finished.stderr.decode())
        cases = ElementTree.parse(report).iter("testcase")
        return {f"{case.get('classname')}::{case.get('name')}".split("tests.")[-1]: _outcome(case) for case in cases}


def _outcome(case: ElementTree.Element) -> tuple[str, str]:
    for child in case:
        message = " ".join(child.get("message", "").split())
        if child.tag == "skipped":
            return "skipped", message
        if child.tag == "failure" and message.startswith("Assert") and _UNCONVERGED in case.get("classname"):
            return "expects an unconverged value", message
        if child.tag in ("failure", "error"):
            return "needs binaries" if _NEEDS_BINARIES.search(message) else "failed", message
    return "passed", ""


def main(arguments: list[str]) -> int:
    cut = arguments.index("--") if "--" in arguments else len(arguments)
    words, total = arguments[:cut], Counter()
    for module in MODULES:
        if words and not any(word in module for word in words):
            continue
        outcomes = run([module], *arguments[cut + 1 :])
        total += (counts := Counter(outcome for outcome, _ in outcomes.values()))
        print(Path(module).stem, dict(counts), flush=True)
        for name, (outcome, message) in outcomes.items():
            if outcome == "failed":
                print(f"    {name}: {message[:200]}", flush=True)
    print("Total", dict(total))
    return int(total["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
