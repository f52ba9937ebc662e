"""The command when the system fails it, or the user gives up."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

MODULE = [sys.executable, "-m", "icc_design"]
SCRIPT = [str(Path(sys.executable).with_name("icc-design"))]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_on_standard_output_gets_one_line():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*MODULE, "--version"], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert done.returncode == 1
    assert done.stderr == "icc-design: Could not finish: No space left on device.\n"


def interrupted_while_importing(command, folder):
    """Run with a stand-in for pandas that presses Ctrl-C."""
    (folder / "pandas.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    return subprocess.run(
        command,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # As in a terminal.
    )


@posix
@pytest.mark.parametrize("command", [MODULE, SCRIPT], ids=["module", "script"])
def test_ctrl_c_during_start_up_ends_the_command_quietly(command, tmp_path):
    done = interrupted_while_importing([*command, "--version"], tmp_path)
    assert (done.returncode, done.stderr) == (-signal.SIGINT, "")


@posix
def test_a_program_that_imports_the_package_keeps_its_keyboard_interrupt(tmp_path):
    done = interrupted_while_importing([sys.executable, "-c", "import icc_design"], tmp_path)
    assert "KeyboardInterrupt" in done.stderr
