"""Run the tests. Arguments go to pytest."""

import sys

from environment import ROOT, python_with, run

if __name__ == "__main__":
    sys.exit(run([python_with("test"), "-m", "pytest", "-q", "-rs", "-n", "auto", *sys.argv[1:]], ROOT))
