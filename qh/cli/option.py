"""How an option is declared."""

import argparse
from typing import Any


def share(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise argparse.ArgumentTypeError(f"`{text}` is not a share; write 0.001 or 0.1%") from None


def option(metavar: str | None, help: str, **rest: Any) -> dict[str, Any]:
    return {"help": help.replace("%", "%%"), **({"metavar": metavar} if metavar else {"action": "store_true"}), **rest}


def attribute(flag: str) -> str:
    """The name under which the parser stores an option."""
    return flag[2:].replace("-", "_")


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the named options that the user gave, so that the API's defaults apply to the rest."""
    values = {name: getattr(args, name) for name in names}
    return {
        name: None if name == "limit" and value == "all" else value
        for name, value in values.items()
        if value is not None
    }
