"""One file over HTTP. No error from here quotes a library's text, which may hold the address."""

import gzip
import time
import zlib
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import requests
import urllib3
from urllib3.exceptions import HTTPError, InvalidHeader, MaxRetryError

from locud.data.reading.archives import check_size, packing
from locud.errors import LocudError
from locud.storage.files import sha256

CONNECT_SECONDS, READ_SECONDS = 3, 30
PAUSES = (0.5, 2.0)
LONGEST_PAUSE = 120
PASSING_STATUSES = {408, 429, 500, 502, 503, 504}
PIECE = 2**16
CUT = "the connection was cut or stalled"


class PassingError(LocudError):
    """A busy server or a cut connection, worth another try after at least `wait` seconds."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


def fetch_with_retries(address: str, target: Path, checksum: str | None) -> bool:
    """Save the file. Return whether the transfer itself showed that all of it came."""
    for pause in PAUSES:
        try:
            return fetch(address, target, checksum)
        except PassingError as error:
            if error.wait > LONGEST_PAUSE:
                raise LocudError(f"{error}, and it asks to wait {error.wait:,.0f} s") from None
            time.sleep(max(pause, error.wait))
    return fetch(address, target, checksum)


def fetch(address: str, target: Path, checksum: str | None) -> bool:
    try:
        with requests.get(
            address,
            headers={"Accept-Encoding": "identity"},
            stream=True,
            timeout=(CONNECT_SECONDS, READ_SECONDS),
        ) as response:
            check_status(response)
            length = response.raw.length_remaining
            check_size(Path("it"), length or 0)
            is_gzip = response.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip")
            save(response.raw.stream(PIECE, decode_content=not is_gzip), target)
    except LocudError:
        raise
    except (requests.RequestException, HTTPError, ValueError) as error:
        raise in_own_words(error) from None
    # Servers say `Content-Encoding: gzip` both of a .gz file and of their own compression.
    if is_gzip and packing(target) == ".gz":
        if sha256(target) != checksum:
            decompress(target)
        return True
    return length is not None


def check_status(response: requests.Response) -> None:
    cause = f"HTTP {response.status_code}"
    if response.status_code in PASSING_STATUSES:
        try:
            wait = urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
        except (InvalidHeader, OverflowError, ValueError):
            wait = 0
        raise PassingError(cause, wait)
    if response.status_code not in (200, 203):
        raise LocudError(cause)


def save(pieces: Iterable[bytes], target: Path) -> None:
    """Stops at the size limit, before a download fills the disk."""
    with target.open("wb") as file:
        for piece in pieces:
            check_size(Path("it"), file.tell() + len(piece))
            file.write(piece)


def decompress(target: Path) -> None:
    packed = target.replace(target.with_suffix(".encoded"))
    try:
        with gzip.open(packed) as file:
            save(iter(partial(file.read, PIECE), b""), target)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise PassingError(CUT) from None
    finally:
        packed.unlink()


def in_own_words(error: Exception) -> LocudError:
    if isinstance(error, requests.exceptions.SSLError):
        return LocudError("no secure connection (is its certificate valid?)")
    if isinstance(error, ValueError):
        return LocudError("not a valid address, or a redirect to none")
    if isinstance(error, requests.TooManyRedirects):
        return LocudError("too many redirects")
    if error.args and isinstance(error.args[0], MaxRetryError):
        return LocudError("no connection")
    return PassingError(CUT)
