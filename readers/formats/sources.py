"""Turns paths into plain files: walks folders, and unpacks zip and gzip within the limits."""

import gzip
import hashlib
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from ...solar.errors import HeliofitError
from ..options import MEGABYTE, base_name
from ..settings import LoadSettings

_DEEPEST = 3
_MOST_MEMBERS = 100_000
# Tables shrink up to about thirtyfold. Far beyond that lies only padding.
_TIGHTEST_PACKING, _SMALL = 300, 50 * MEGABYTE
_NO_TABLE = re.compile(
    r"^(read_?me|licen[cs]e)|\.(pdf|html?|md|docx?|png|jpe?g|toml|log|py|duckdb|wal)$", re.I
)
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True)
class SourceFile:
    """A file under the name that the user knows, or the reason why it cannot be read."""

    name: str
    path: Path | None = None
    problem: str = ""
    """Why the file cannot be read. A file with no problem and no path is no table."""

    def sha256(self) -> str:
        assert self.path
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


def expand(path: Path, limits: LoadSettings, name: str | None = None) -> Iterator[SourceFile]:
    """Yield the files in or at a path. An unpacked one lasts until the next is asked for."""
    name = name or str(path).encode(errors="surrogateescape").decode(errors="replace")
    if not path.is_dir():
        yield from _opened(name, path, limits, _Allowance(limits), 0)
        return
    files = files_in(path)
    if not files:
        yield SourceFile(name, problem="The folder holds no files.")
    for file in files:
        yield from [SourceFile(str(file))] if _NO_TABLE.search(file.name) else expand(file, limits)


def files_in(folder: Path) -> list[Path]:
    """Return the files in a folder and below it, but for hidden ones."""
    return [p for p in sorted(folder.rglob("*")) if p.is_file() and _shown(p.relative_to(folder))]


def _shown(path: Path) -> bool:
    return not any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


class _Allowance:
    """Counts what one archive unpacks to, with the archives inside it."""

    def __init__(self, limits: LoadSettings) -> None:
        self._limit, self._spent, self.packed = limits.max_unpacked_mb, 0, 0

    def check(self, size: int) -> None:
        if self._spent + size > self._limit * MEGABYTE:
            raise HeliofitError(
                f"It unpacks to more than the limit of {self._limit:,} MB. "
                "Split it, or raise max_unpacked_mb under [load]."
            )
        if self._spent + size > max(_SMALL, self.packed * _TIGHTEST_PACKING):
            raise HeliofitError(
                f"It unpacks to over {_TIGHTEST_PACKING} times its size, which is past the limit. "
                "If it does hold measurements, unpack it first."
            )

    def copy(self, packed: IO[bytes] | BufferedIOBase, target: Path) -> None:
        with target.open("wb") as file:
            while block := packed.read(1 << 22):
                self.check(len(block))
                self._spent += file.write(block)


def _opened(
    name: str, path: Path, limits: LoadSettings, allowance: _Allowance, depth: int
) -> Iterator[SourceFile]:
    try:
        size = path.stat().st_size
        allowance.packed = allowance.packed or size
        if size > limits.max_file_mb * MEGABYTE:
            raise HeliofitError(
                f"It has {size / MEGABYTE:,.0f} MB, and the limit is {limits.max_file_mb:,} MB. "
                "Split it, or raise max_file_mb under [load]."
            )
        if not path.is_file():
            raise HeliofitError("It is a pipe or a device. Save the data to a file first.")
        with path.open("rb") as file:
            magic = file.read(4)
        zipped = magic in (b"PK\x03\x04", b"PK\x05\x06") and not _is_workbook(path)
        if not zipped and magic[:2] != b"\x1f\x8b":
            yield SourceFile(name, path)
            return
        if depth == _DEEPEST:
            raise HeliofitError(f"It lies inside {depth} archives. Unpack the outer one first.")
        with TemporaryDirectory(prefix="heliofit-") as folder:
            unpack = _unzipped if zipped else _gunzipped
            for inner in unpack(name, path, Path(folder) / "unpacked", allowance):
                if inner.path is None:
                    yield inner
                else:
                    yield from _opened(inner.name, inner.path, limits, allowance, depth + 1)
    except HeliofitError as error:
        yield SourceFile(name, problem=str(error))
    except FileNotFoundError:
        yield SourceFile(name, problem="There is no such file. Check the path.")
    except _DAMAGE as error:
        yield SourceFile(name, problem=_damaged(error))


def _damaged(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"It cannot be read: {error.strerror}."
    return f"The archive is damaged, cut short or locked ({error}). Fetch it again."


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & {*archive.namelist()})


def _gunzipped(name: str, path: Path, target: Path, allowance: _Allowance) -> Iterator[SourceFile]:
    with gzip.open(path) as packed:
        allowance.copy(packed, target)
    yield SourceFile(name, target)


def _unzipped(name: str, path: Path, target: Path, allowance: _Allowance) -> Iterator[SourceFile]:
    with zipfile.ZipFile(path) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and _shown(Path(m.filename))]
        if not 0 < len(members) <= _MOST_MEMBERS:
            raise HeliofitError(f"It holds {len(members):,} files, not 1 to {_MOST_MEMBERS:,}.")
        allowance.check(sum(member.file_size for member in members))
        for member in sorted(members, key=lambda member: member.filename):
            inner = f"{name}/{member.filename}"
            if _NO_TABLE.search(base_name(inner)):
                yield SourceFile(inner)
                continue
            try:
                with archive.open(member) as packed:
                    allowance.copy(packed, target)
            except _DAMAGE as error:
                yield SourceFile(inner, problem=_damaged(error))
            else:
                yield SourceFile(inner, target)
