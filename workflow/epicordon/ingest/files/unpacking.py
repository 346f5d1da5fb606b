"""Take a file out of its compression and its archive, within the limits on size."""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

from epicordon.base.errors import EpicordonError, some_of, suggest
from epicordon.ingest import limits
from epicordon.ingest.summary import Summary

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_PACKED_ENDING = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_HIDDEN = re.compile(r"(^|/)(\.[^/]*$|__MACOSX/)")
_PAPERWORK = re.compile(r"(?i)read_?me|licen[cs]e|documentation|metadata|^(meta|ent)\.|\.(pdf|md)$")
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, OSError)


@contextmanager
def unpacked(path: Path, member: str | None, summary: Summary) -> Iterator[Path]:
    """The data itself: `path` if it is not packed, or else a scratch copy under its own name."""
    limits.refuse_past(limits.FILE_BYTES, path.stat().st_size, "bytes")
    with TemporaryDirectory(prefix="epicordon-") as scratch:
        for layer in range(limits.NESTING + 1):
            folder = Path(scratch, str(layer))
            try:
                inner = _unpack(path, member, folder, summary)
            except _DAMAGE as error:
                if isinstance(error, OSError) and error.errno not in (None, 22):
                    raise
                raise EpicordonError(
                    f"the archive is cut short or damaged ({error}). Download or copy it again."
                ) from None
            if inner is None:
                break
            path = inner
        else:
            raise EpicordonError(f"it is packed more than {limits.NESTING} times over. Unpack it.")
        yield path


def _unpack(path: Path, member: str | None, folder: Path, summary: Summary) -> Path | None:
    with path.open("rb") as raw:
        opening = raw.read(512)
        raw.seek(0)
        for signature, decompress in _COMPRESSIONS.items():
            if re.match(signature, opening):
                name = _PACKED_ENDING.sub("", path.name)
                return _copy(decompress(raw), folder, name, raw.tell)
        if opening.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _from_zip(zipfile.ZipFile(raw), member, folder, summary)
        if opening[257:263] in (b"ustar\0", b"ustar "):
            with tarfile.open(fileobj=raw, mode="r:") as archive:
                files = {entry.name: entry for entry in archive if entry.isfile()}
                name = _choose(list(files), member, summary)
                limits.refuse_past(limits.FILE_BYTES, files[name].size, "bytes when unpacked")
                return _copy(archive.extractfile(files[name]), folder, name, raw.tell)
    return None


def _from_zip(
    archive: zipfile.ZipFile, member: str | None, folder: Path, summary: Summary
) -> Path | None:
    files = {entry.filename: entry for entry in archive.infolist() if not entry.is_dir()}
    if _WORKBOOK_PARTS & files.keys():
        size = sum(entry.file_size for entry in files.values())
        limits.refuse_past(limits.MARKUP_BYTES, size, "bytes when unpacked")
        _refuse_expansion(size, sum(entry.compress_size for entry in files.values()))
        return None
    entry = files[_choose(list(files), member, summary)]
    limits.refuse_past(limits.FILE_BYTES, entry.file_size, "bytes when unpacked")
    _refuse_expansion(entry.file_size, entry.compress_size)
    try:
        stream = archive.open(entry)
    except RuntimeError:
        raise EpicordonError(
            "the archive needs a password, or is compressed in a way that Python cannot read. "
            "Unpack it, and name the file inside."
        ) from None
    return _copy(stream, folder, entry.filename, lambda: entry.compress_size)


def _choose(names: list[str], member: str | None, summary: Summary) -> str:
    names = [name for name in names if not _HIDDEN.search(name)]
    if not names:
        raise EpicordonError("the archive is empty. Download or make it again.")
    if member is None:
        chosen = [name for name in names if not _PAPERWORK.search(PurePosixPath(name).name)]
    elif member in names or (len(names) == 1 and names[0].endswith((".zip", ".tar", ".gz"))):
        chosen = [member if member in names else names[0]]
    else:
        chosen = [name for name in names if PurePosixPath(name).name == member]
        if not chosen:
            raise EpicordonError(f"the archive has no file {member!r}. {suggest(member, names)}")
    chosen = chosen or names
    if len(chosen) > 1:
        raise EpicordonError(
            f"the archive holds several files: {some_of(chosen, 12)}. Say which to read, as in "
            f"`member: {chosen[0]!r}`."
        )
    others = [name for name in names if name != chosen[0]]
    rest = f", and not {some_of(others)}" if others else ""
    summary.note("archive", f"Took {chosen[0]!r} from the archive{rest}.")
    return chosen[0]


def _copy(stream: Any, folder: Path, name: str, consumed: Callable[[], int]) -> Path:
    folder.mkdir()
    # Only the ending is kept, since it helps to choose the reader. The rest is not ours to trust.
    ending = re.search(r"(\.\w{1,12}){0,2}$", name)
    copy = folder / f"unpacked{ending[0] if ending else ''}"
    with stream, copy.open("wb") as file:
        while block := stream.read(1 << 22):
            file.write(block)
            limits.refuse_past(limits.FILE_BYTES, file.tell(), "bytes when unpacked")
            _refuse_expansion(file.tell(), consumed())
    return copy


def _refuse_expansion(size: int, packed_size: int) -> None:
    if size > max(limits.FREE_EXPANSION_BYTES, limits.EXPANSION * packed_size):
        raise EpicordonError(
            f"it unpacks to over {limits.EXPANSION} times its size, which is the limit past "
            f"{limits.FREE_EXPANSION_BYTES:,} bytes. If you trust it, unpack it yourself."
        )
