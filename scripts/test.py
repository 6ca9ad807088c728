"""Run the tests. Arguments go to pytest. OpenCascade is large, so only CI installs it."""

import os
import sys

from environment import ROOT, python_with, run

if __name__ == "__main__":
    python = python_with("test,lint,step" if os.environ.get("CI") else "test")
    # Many tests start the command, which would otherwise compile itself each time where bytecode is not kept.
    run([python, "-m", "compileall", "-q", "camgeom"], ROOT)
    # Each core has a worker already.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(run([python, "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal", *sys.argv[1:]], ROOT))
