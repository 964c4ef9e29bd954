"""Writing a file in one piece."""

from pathlib import Path

from copulavar_core.errors import CopulaVarError


def write_whole(path: Path, content: str | bytes) -> None:
    """A write that fails leaves an existing file as it was."""
    encoded = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device, which must not be replaced
            path.write_bytes(encoded)
            return
        draft = path.with_name(f".{path.name}.part")
        try:
            draft.write_bytes(encoded)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise CopulaVarError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
