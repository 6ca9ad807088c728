"""Run the tests.

python scripts/test.py          the quick run: the first cases of the unit tests of every package
python scripts/test.py --all    every case of every test, with the whole jobs and the browser

Any other arguments go to pytest, and the tests that they choose are run in full.
OpenCascade is large, so only CI installs it.
"""

import os
import sys

from environment import ROOT, python_with, run

if __name__ == "__main__":
    python = python_with("test,lint,step" if os.environ.get("CI") else "test")
    # Many tests start the command, which would otherwise compile itself each time where bytecode is not kept.
    run([python, "-m", "compileall", "-q", "camgeom"], ROOT)
    # Each core has a worker already.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = [argument for argument in sys.argv[1:] if argument != "--all"]
    if len(sys.argv) == 1:
        arguments = ["tests/unit", "--quick"]
    sys.exit(run([python, "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal", *arguments], ROOT))
