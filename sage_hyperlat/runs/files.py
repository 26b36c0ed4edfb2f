"""Files that are either whole or absent, and that show any later damage."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import DamagedFileError, StorageError

VERSION = 1
Record = dict[str, Any]


def _line(record: Record) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def write_records(path: Path, kind: str, header: Record, records: Iterable[Record]) -> None:
    """JSON lines: a header, the records, and the SHA-256 of all of those."""
    temporary, digest = path.with_name(path.name + ".tmp"), hashlib.sha256()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(temporary, "wb") as stream:
            for line in map(_line, [{"format": f"sage-hyperlat {kind}", "version": VERSION, **header}, *records]):
                digest.update(line)
                stream.write(line)
            stream.write(_line({"sha256": digest.hexdigest()}))
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, path)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        with suppress(OSError):
            temporary.unlink()
        raise StorageError(
            f"cannot write {path}: {error.strerror}. What was saved before is intact; mend this and run again."
        ) from None


def read_records(path: Path, kind: str) -> tuple[Record, list[Record]]:
    def damaged(cause: str) -> DamagedFileError:
        return DamagedFileError(f"{path} is damaged: {cause}. Delete that file, and run again to recompute it.")

    try:
        lines = path.read_bytes().replace(b"\r\n", b"\n").splitlines(keepends=True)
    except OSError as error:
        raise StorageError(f"cannot read {path}: {error.strerror}") from None
    try:
        header, *records, seal = map(json.loads, lines)
    except (ValueError, RecursionError):
        raise damaged("it is cut off, or a line is not JSON") from None
    if not isinstance(header, dict) or header.get("format") != f"sage-hyperlat {kind}":
        raise damaged(f"it is no {kind} file of sage-hyperlat")
    if type(header.get("version")) is not int or header["version"] < 1:
        raise damaged("it has no format version")
    if header["version"] > VERSION:
        raise StorageError(f"{path} has the format version {header['version']}. Upgrade sage_hyperlat to open it.")
    if seal != {"sha256": hashlib.sha256(b"".join(lines[:-1])).hexdigest()}:
        raise damaged("its checksum does not match")
    return header, records
