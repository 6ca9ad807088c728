"""Run the tests. Arguments go to pytest. OpenCascade is large, so only CI installs it."""

import os
import sys

from environment import ROOT, python_with, run

if __name__ == "__main__":
    sys.exit(
        run(
            [
                python_with("test,step" if os.environ.get("CI") else "test"),
                "-m",
                "pytest",
                "-q",
                "-rs",
                "-n",
                "auto",
                *sys.argv[1:],
            ],
            ROOT,
        )
    )
