"""The bytes of a rating file, whether it is plain or packed."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from locud.errors import LocudError

SIZE_LIMIT = 3 * 10**9
CHUNK = 2**22
RATINGS_MEMBER = re.compile(r"u\.data|metadata|ratings?\.\w+|.*\.inter", re.IGNORECASE)
NOTES_MEMBER = re.compile(r"(readme|licen[cs]e|thumbs\.db|desktop\.ini).*", re.IGNORECASE)
OTHER_FORMATS = {
    rb"BZh\d1AY": "a bzip2 archive. Unpack it first",
    rb"\xfd7zXZ": "an xz archive. Unpack it first",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive. Unpack it first",
    rb"7z\xbc\xaf": "a 7z archive. Unpack it first",
    rb"Rar!\x1a": "a RAR archive. Unpack it first",
    rb".{257}ustar(\x00|  \x00)": "a tar archive. Unpack it first",
    rb"\x1f\x8b|PK\x03\x04": "an archive inside an archive. Unpack it first",
    rb"PAR1\x15": "a Parquet file. Export it as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook. Export it as CSV",
}


@contextmanager
def unpacked(path: Path) -> Iterator[BinaryIO]:
    """Open the file's content. What it is packed in is told by its first bytes, not its name."""
    try:
        if path.exists() and not path.is_file():
            raise LocudError(f"{path} is a folder or a pipe. Name the rating file itself.")
        check_size(path, path.stat().st_size)
        with ExitStack() as stack:
            file: Any = stack.enter_context(path.open("rb"))
            if file.peek(4).startswith((b"PK\x03\x04", b"PK\x05\x06")):
                archive = stack.enter_context(zipfile.ZipFile(file))
                member: Any = stack.enter_context(archive.open(ratings_member(path, archive)))
                file = io.BufferedReader(member)
            if file.peek(2).startswith(b"\x1f\x8b"):
                file = io.BufferedReader(stack.enter_context(gzip.open(file)))
            for signature, advice in OTHER_FORMATS.items():
                if re.match(signature, file.peek(512), re.DOTALL):
                    raise LocudError(f"{path} holds {advice}.")
            yield file
    except (EOFError, NotImplementedError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error) as why:
        raise LocudError(f"{path} cannot be unpacked; is it cut short or damaged? {why}") from None
    except OSError as error:
        raise LocudError(f"Cannot read {path}: {error.strerror or error}.") from None


def chunks(path: Path) -> Iterator[bytes]:
    """The content in pieces. A gzip file does not declare its size reliably, so this counts."""
    size = 0
    with unpacked(path) as file:
        while chunk := file.read(CHUNK):
            size += len(chunk)
            check_size(path, size)
            yield chunk


def check_size(path: Path, size: int) -> None:
    if size > SIZE_LIMIT:
        raise LocudError(
            f"{path} holds more than the limit of {SIZE_LIMIT / 1e9:g} GB, counted unpacked. "
            "Keep only the user, item and rating columns, or only the most active users."
        )


def ratings_member(path: Path, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise LocudError(f"{path} is a spreadsheet workbook. Export it as CSV.")
    names = {info: PurePosixPath(info.filename).name for info in archive.infolist()}
    files = [
        info
        for info, name in names.items()
        if not (info.is_dir() or name.startswith(".") or NOTES_MEMBER.fullmatch(name))
    ]
    found = [info for info in files if RATINGS_MEMBER.fullmatch(names[info])] or files
    if len(found) != 1:
        listed = ", ".join(info.filename for info in found[:5])
        raise LocudError(
            f"{path} holds {len(found)} files ({listed}). Unpack it and name the one with ratings."
            if found
            else f"{path} is an archive with no rating file in it."
        )
    if found[0].flag_bits & 1:
        raise LocudError(f"{path} needs a password. Unpack it first.")
    check_size(path, found[0].file_size)
    return found[0]
