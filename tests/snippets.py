"""Runs the commands that the docs show."""

import os
import re
import shlex
import subprocess
from pathlib import Path

from holding import let_go
from typer.testing import CliRunner

from heliofit.service.cli import app
from support import COMMAND, ROOT

GUIDE = ROOT / "docs/guide.md"


def run_commands(block, *, refused=False):
    """Run a block and return what it printed. If `refused`, its last command must fail.

    A `cd` outlasts the block, so the caller restores the folder.
    """
    lines = block.replace("\\\n", "").splitlines()
    if not all(re.fullmatch(r"(heliofit|cd) [^|>$]*", line) for line in lines):
        let_go(Path("heliofit.duckdb"))
        script = f'PATH="{Path(COMMAND).parent}:$PATH"\n{block}'
        return subprocess.check_output(["bash", "-euo", "pipefail", "-c", script], text=True)
    # In this process, each command is spared the import of Great Expectations.
    printed = ""
    for line in lines:
        program, *arguments = shlex.split(line, comments=True)
        if program == "cd":
            os.chdir(*arguments)
            continue
        result = CliRunner().invoke(app, arguments)
        status = 1 if refused and line == lines[-1] else 0
        assert result.exit_code == status, f"{line}: {result.exception} {result.output}"
        printed += result.output
    return printed
