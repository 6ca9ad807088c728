"""Run camgeom from this clone: python scripts/run.py build samples/double-dwell.toml"""

import sys

from environment import python_with, run

if __name__ == "__main__":
    sys.exit(run([python_with(), "-m", "camgeom", *sys.argv[1:]]))
