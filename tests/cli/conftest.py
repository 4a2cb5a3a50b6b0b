"""End-to-end tests run the built program, as a user would."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("AGGORACLE_PROGRAM", ROOT / "build" / "aggoracle")).resolve()


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def results(self):
        assert self.out, self.err
        return self.json["results"]

    @property
    def text(self):
        """Standard output on one line, so that a phrase is found wherever it was wrapped."""
        return " ".join(self.out.split())


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def program():
    return PROGRAM


@pytest.fixture(scope="session")
def aggoracle():
    """Runs the program in the repository's root. `env` adds to the environment."""

    def run(*arguments, stdin="", env=None, timeout=600):
        done = subprocess.run(
            [PROGRAM, *map(str, arguments)],
            input=stdin,
            capture_output=True,
            text=True,
            cwd=ROOT,
            env={**os.environ, **(env or {})},
            timeout=timeout,
        )
        return Run(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def write_csv(tmp_path):
    """Writes columns, given by name, to a CSV file. None stands for NULL."""

    def write(name="data.csv", /, **columns):
        rows = [columns.keys(), *zip(*columns.values(), strict=True)]
        lines = (",".join("NULL" if cell is None else str(cell) for cell in row) for row in rows)
        path = tmp_path / name
        path.write_text("\n".join(lines) + "\n")
        return path

    return write
