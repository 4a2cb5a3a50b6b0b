import re
import subprocess

import pytest


def test_version(aggoracle):
    assert re.fullmatch(r"aggoracle \d+\.\d+\.\d+\n", aggoracle("--version").out)


def test_every_command_has_help_with_an_example(aggoracle):
    listing = aggoracle("--help").out.split("Subcommands:")[1].split("\n\n")[0]
    commands = re.findall(r"^  (\w+)", listing, re.MULTILINE)
    assert {"check", "judge"} <= set(commands)
    for command in commands:
        run = aggoracle(command, "--help")
        assert run.status == 0
        assert f"aggoracle {command}" in run.out.split("Example:")[1]


@pytest.mark.parametrize("arguments", [[], ["frobnicate"], ["check", "--frobnicate"]])
def test_bad_usage(aggoracle, arguments):
    run = aggoracle(*arguments)
    assert (run.status, run.out) == (2, "")
    assert "--help" in run.err


@pytest.mark.parametrize(
    "typed, offered",
    [
        (["ju"], ["judge"]),
        (["judge", "--ob"], ["--observed"]),
        (["check", "--format", "j"], ["json", "junit"]),
        (["check", ""], []),
    ],
)
def test_bash_completion(aggoracle, typed, offered):
    script = aggoracle("completion", "bash").out
    script += 'COMP_WORDS=(aggoracle "$@"); COMP_CWORD=$#; _aggoracle; echo "${COMPREPLY[@]}"'
    done = subprocess.run(["bash", "-c", script, "bash", *typed], capture_output=True, text=True)
    assert done.stdout.split() == offered
