import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "fairex", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("fairex")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has everything that a test can need, so a skip there hides a fault."""
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _own_data_folder(tmp_path_factory):
    """Keep the secrets that fairex makes at first use out of the real user's data folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FAIREX_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of public data sets."""
    if not os.environ.get("FAIREX_SHARED"):
        pytest.skip("FAIREX_SHARED does not name the folder of public data sets")
    return Path(os.environ["FAIREX_SHARED"]).resolve()


@pytest.fixture(scope="session")
def fairex():
    """Run the real command, and hold it to an exit code and to showing no traceback."""

    def run(*arguments, code=0, cwd=None, env=None):
        done = subprocess.run(
            [sys.executable, "-m", "fairex", *map(str, arguments)],
            capture_output=True,
            encoding="utf-8",
            cwd=cwd,
            env={**os.environ, "PYTHONUTF8": "1", **(env or {})},
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == code, done.stdout + done.stderr
        return done

    return run
