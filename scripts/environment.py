"""A private Python environment for this clone, made on first use."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / ".venv"


def python_with(extras: str = "") -> str:
    """The environment's interpreter, with camgeom and the named optional dependencies installed."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"camgeom needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    python = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = FOLDER / f"installed-{extras}"
    if not python.exists() or not stamp.exists() or stamp.read_text() != wanted:
        print(f"Installing camgeom and its dependencies into {FOLDER}. This happens once.", file=sys.stderr)
        project = f".[{extras}]" if extras else "."
        install = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", project]
        try:
            if not any(FOLDER.glob("installed-*")) or not python.exists():
                venv.create(FOLDER, with_pip=True, symlinks=os.name != "nt")
            subprocess.run(install, cwd=ROOT, stdout=sys.stderr, check=True)
        except (OSError, subprocess.CalledProcessError):
            sys.exit(f"The install failed. Check the messages above and the network, delete {FOLDER}, and try again.")
        stamp.write_text(wanted)
    return str(python)


def run(command: list[str], folder: Path | None = None) -> int:
    try:
        return subprocess.call(command, cwd=folder)
    except KeyboardInterrupt:
        return 130
