"""Trying a user's option before the solve. HiGHS and CBC would ignore a wrong one, and the others fail late.

Each function says whether its solver refuses the option.
"""

import importlib
import re
import subprocess
from typing import Any

PROGRAM_SECONDS = 20
"""The most that a solver's program may take to answer a question that involves no model."""
_CBC_COMPLAINT = re.compile(r"No match for|Multiple matches|Short match|is illegal for|valid range|Possible options")


def output_of(*command: str) -> str:
    """What a program prints, or nothing if it cannot be run."""
    try:
        run = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=PROGRAM_SECONDS, stdin=subprocess.DEVNULL
        )
    except (OSError, ValueError, subprocess.SubprocessError):
        return ""
    return run.stdout


def highs_refuses(key: str, value: Any) -> bool:
    highspy = importlib.import_module("highspy")
    trial = highspy.Highs()
    trial.setOptionValue("output_flag", False)
    return trial.setOptionValue(key, value) != highspy.HighsStatus.kOk


def scip_refuses(key: str, value: Any) -> bool:
    trial = importlib.import_module("pyscipopt").Model()
    trial.hideOutput()
    if key not in trial.getParams():
        return True
    try:
        trial.setParam(key, value)
    except (ValueError, TypeError, LookupError, OverflowError):
        return True
    return False


def cbc_refuses(key: str, value: Any) -> bool:
    return bool(_CBC_COMPLAINT.search(output_of("cbc", f"-{key}", *_words(value), "-quit")))


def glpk_refuses(key: str, value: Any) -> bool:
    """GLPK asks for a model only when it has understood all else. It takes a needless value for the model's file."""
    return "No input problem file" not in output_of("glpsol", f"--{key}", *_words(value))


def _words(value: Any) -> list[str]:
    """An empty value makes the option a plain flag."""
    return [str(value)] if str(value).strip() else []
