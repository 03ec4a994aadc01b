"""The command starts quickly."""

import subprocess
import sys


def test_help_imports_nothing_heavy():
    log = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sentinel_cli", "--help"], capture_output=True, text=True, check=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in log.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "polars", "xgboost", "matplotlib"}
