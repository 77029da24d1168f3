"""Uploaded files. A drop is the files sent together, such as a shapefile's parts. They share a folder."""

import re
import shutil
import tempfile
import uuid
from collections.abc import AsyncIterator
from pathlib import Path

from geo.errors import InputError
from geo.messages import Message
from geo.sheets import limits
from geo.sheets.formats.features import SHAPEFILE_PARTS
from geo.storage import flush_file, flush_folder, replacing

_MOST_FILES = 12
_LONGEST_STEM_BYTES = 150
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


def safe_file_name(name: str) -> str:
    r"""Return a name that is safe on any system: no folders, forbidden characters or device names.

    >>> safe_file_name(r"..\..\Região: sul.csv")
    'Região_ sul.csv'
    """
    last = re.split(r"[/\\]", name)[-1]
    plain = Path(
        "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in last).strip(". ") or "sheet"
    )
    short = plain.stem.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore") + plain.suffix[:12]
    return f"_{short}" if _DEVICE.match(short) else short


def refuse_if_large(size: int) -> None:
    limits.refuse_above(limits.FILE_BYTES, size, Message("bytes ## too many"))


class Uploads:
    """Holds one drop at a time: the next takes its place."""

    def __init__(self) -> None:
        self._folder = Path(tempfile.gettempdir()) / f"roteiro-uploads-{uuid.uuid4().hex}"

    async def receive(self, drop: uuid.UUID, name: str, chunks: AsyncIterator[bytes]) -> None:
        folder = self._folder / drop.hex
        if not folder.exists():
            self.close()
            self._folder.mkdir(mode=0o700)
        if len(list(folder.glob("*"))) >= _MOST_FILES:
            raise _not_one_file_error()
        with replacing(folder / safe_file_name(name)) as file:
            async for chunk in chunks:
                refuse_if_large(file.tell() + len(chunk))
                file.write(chunk)

    def main_file(self, drop: uuid.UUID) -> Path:
        """Return the file to read: the only one, or a shapefile's `.shp`."""
        files = sorted((self._folder / drop.hex).glob("*"))
        shapes = [file for file in files if file.suffix.lower() == SHAPEFILE_PARTS[0]]
        if len(shapes or files) != 1:
            raise _not_one_file_error()
        return (shapes or files)[0]

    def move_to(self, file: Path, copies: Path) -> Path:
        """Move a file with its parts to a new folder in `copies`, and return its new path."""
        copies.mkdir(exist_ok=True)
        folder = Path(shutil.move(file.parent, copies / uuid.uuid4().hex))
        for part in folder.iterdir():
            flush_file(part)
        flush_folder(folder)
        flush_folder(copies)
        return folder / file.name

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _not_one_file_error() -> InputError:
    return InputError(Message("bring one file at a time, or the files of one shapefile together"))
