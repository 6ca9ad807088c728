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

# A quick run takes this many cases of each parametrised test.
QUICK_CASES = 2


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="Leave out slow tests, and all but the first cases of a test."
    )


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--quick"):
        return
    cases_seen, kept, left_out = Counter(), [], []
    for item in items:
        test = (item.path, item.originalname)
        cases_seen[test] += 1
        is_quick = cases_seen[test] <= QUICK_CASES and not item.get_closest_marker("slow")
        (kept if is_quick else left_out).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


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
