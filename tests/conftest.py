import gc
from collections import Counter

import pytest
from commands import run_camgeom
from hypothesis import HealthCheck, settings

# With so many libraries loaded, the usual collecting is slow.
gc.set_threshold(50_000)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def command(tmp_path):
    """Run `camgeom` in a scratch folder. It must never print a traceback."""

    def run(*arguments, **environment):
        done = run_camgeom(list(map(str, arguments)), tmp_path, environment)
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture(scope="module")
def browser():
    from browser import chromium

    with chromium() as started:
        yield started


def pytest_unconfigure(config):
    """The last line of a run says what was left out."""
    terminal = config.pluginmanager.get_plugin("terminalreporter")
    if terminal and (skipped := terminal.stats.get("skipped")):
        reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
        what = ", ".join(f"{count} ({reason})" for reason, count in reasons.most_common())
        terminal.write_line(f"Skipped: {what}. To run them all, on Debian as root: .ci/run")
