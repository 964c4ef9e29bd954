"""Writing to the terminal and to files."""

import json
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from copulavar_core import CopulaVarError


def say(message: str) -> None:
    print(message, file=sys.stderr)


def print_notes(notes: Iterable[str | None]) -> None:
    for note in filter(None, notes):
        say(f"note: {note}")


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *rest in lines:
        print("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))


def spreadsheet_text(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name


def write_whole(path: Path, text: str) -> None:
    """A write that fails leaves an existing file as it was."""
    draft = path.with_name(f".{path.name}.part")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device, which must not be replaced
            path.write_text(text, encoding="utf-8")
            return
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise CopulaVarError(f"Cannot write {path}: {error.strerror}. Choose another place for --out.") from None


class ProgressLine:
    """Rewrites one line on a terminal; writes a line now and then to a log."""

    def __init__(self) -> None:
        self._terminal, self._last = sys.stderr.isatty(), time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        if done == total and self._terminal:
            print("\r" + " " * 40 + "\r", end="", file=sys.stderr)
        elif time.monotonic() - self._last > (0.2 if self._terminal else 5):
            self._last = time.monotonic()
            print(
                f"{done:,} of {total:,} days",
                end="\r" if self._terminal else "\n",
                file=sys.stderr,
                flush=True,
            )
