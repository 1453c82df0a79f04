"""An HDF5 file of one JSON manifest and checksummed arrays, read without trusting it."""

import hashlib
import io
import json
import math
import os
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from modeltables._atomic import whole_file
from modeltables._errors import ModelTablesError, reason_of
from modeltables._messages import Message
from modeltables.table.arrays import Array, frozen

FORMAT = b"modeltables"
VERSION = 1
MAX_BYTES = 512 * 2**20
_MAX_FILE_BYTES = 2 * MAX_BYTES  # a larger file is never read into memory
_MAX_OBJECTS = 10_000
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def write(path: str | os.PathLike[str], manifest: dict[str, Any], arrays: dict[str, Array]) -> None:
    import h5py  # here and below: the commands that use no model start sooner without it

    listed = {name: _checksum(array) for name, array in arrays.items()}
    text = json.dumps({**manifest, "sha256": listed}, allow_nan=False).encode()
    # Built in memory: the HDF5 library does not recover from a full disk.
    image = io.BytesIO()
    # Since version 1.10 HDF5 checksums its own structure too.
    with h5py.File(image, "w", libver=("v110", "v110")) as file:
        file.attrs["format"] = np.bytes_(FORMAT)
        file.attrs["format_version"] = np.int32(VERSION)
        file.attrs["manifest_sha256"] = np.bytes_(hashlib.sha256(text).hexdigest())
        file.create_dataset("manifest", data=np.bytes_(text), track_times=False)
        first: dict[tuple[Any, ...], str] = {}
        for name, array in arrays.items():
            same = first.setdefault((listed[name], array.shape, array.dtype), name)
            _make_groups(file, name)
            if same == name:
                file.create_dataset(name, data=array, track_times=False)
            else:  # as for a standard that serves every sex
                file[name] = file[same]
    with whole_file(path) as scratch:
        scratch.write_bytes(image.getbuffer())


def _make_groups(file: Any, name: str) -> None:
    """Left to itself, HDF5 stamps each group with the time, and no two files are the same."""
    import h5py

    timeless = h5py.h5p.create(h5py.h5p.GROUP_CREATE)
    timeless.set_obj_track_times(False)
    for group in reversed(PurePosixPath(name).parents[:-1]):
        if str(group) not in file:
            h5py.h5g.create(file.id, str(group).encode(), gcpl=timeless)


def read(path: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    import h5py

    image = _image(path)
    try:
        # From memory, HDF5 takes no lock and does not clash with a file that is open. Given a
        # Python file that it fails to open, it keeps that file and crashes the program at exit.
        with h5py.File(h5py.h5f.open_file_image(image)) as file:
            return _read_open(file, path)
    except ModelTablesError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError) as error:
        if _is_cut_short(image):
            raise damaged(path, Message("It is cut short.")) from error
        raise damaged(path, Message("HDF5 cannot read it.")) from error


def _image(path: Path) -> bytes:
    """The bytes of an HDF5 file."""
    try:
        with path.open("rb") as raw:
            if raw.read(len(_SIGNATURE)) != _SIGNATURE:
                raise _foreign(path)
            if path.stat().st_size > _MAX_FILE_BYTES:
                raise _foreign(path)
            raw.seek(0)
            return raw.read()
    except OSError as error:
        raise ModelTablesError(
            "cannot read the model {path}: {reason}.",
            argument="model",
            path=path,
            reason=reason_of(error),
        ) from error


def _is_cut_short(image: bytes) -> bool:
    """Whether a file ends before the address that its superblock gives for its end."""
    version = image[8:9]
    start = 28 if version >= b"\x02" else 40
    return len(image) < max(int.from_bytes(image[start : start + 8], "little"), start + 20)


def damaged(path: Path, fault: Message) -> ModelTablesError:
    return ModelTablesError(
        "the model {path} is damaged. {fault}",
        remedy="Copy or build it again.",
        argument="model",
        path=path,
        fault=fault,
    )


def _foreign(path: Path) -> ModelTablesError:
    return ModelTablesError(
        "{path} is not a modeltables model.",
        remedy="Make one with: modeltables build",
        argument="model",
        path=path,
    )


def _read_open(file: Any, path: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    import h5py

    if "format" not in file.attrs or _text(file.attrs["format"]) != FORMAT:
        raise _foreign(path)
    version = int(file.attrs["format_version"])
    if version > VERSION:
        raise ModelTablesError(
            "the model {path} has format {version}, newer than format {known}, which "
            "this release reads.",
            remedy="Upgrade modeltables.",
            argument="model",
            path=path,
            version=version,
            known=VERSION,
        )
    if version < 1:
        raise damaged(path, Message("There is no format {version}.", version=version))
    datasets = _datasets(file, path)

    def load(name: str, kinds: str) -> Array:
        if name not in datasets or datasets[name].dtype.kind not in kinds:
            raise damaged(path, Message("It lacks {name}.", name=name))
        array = np.empty(datasets[name].shape, datasets[name].dtype)
        datasets[name].read(h5py.h5s.ALL, h5py.h5s.ALL, array)
        return frozen(array)

    text = load("manifest", "S").item()
    if hashlib.sha256(text).hexdigest().encode() != _text(file.attrs["manifest_sha256"]):
        raise damaged(path, Message("The checksum of its manifest does not match."))
    manifest = json.loads(text)
    arrays = {name: load(name, "f") for name in manifest["sha256"]}
    for name, array in arrays.items():
        if _checksum(array) != manifest["sha256"][name]:
            raise damaged(path, Message("The checksum of {name} does not match.", name=name))
    return manifest, arrays


def _datasets(file: Any, path: Path) -> dict[str, Any]:
    """Open every dataset, refusing one that leads to another file or would take too much memory."""
    import h5py

    filters = (h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE)
    links: dict[bytes, int] = {}

    def note(name: bytes, info: Any) -> bool | None:
        links[name] = info.type
        return len(links) > _MAX_OBJECTS or None  # a true value ends the visit

    if file.id.links.visit(note, info=True):
        raise damaged(path, Message("It holds over {most:,} objects.", most=_MAX_OBJECTS))
    datasets, total = {}, 0
    for link, kind in links.items():
        name = link.decode(errors="replace")
        if kind != h5py.h5l.TYPE_HARD:
            raise damaged(path, Message("{name} is a link to another place or file.", name=name))
        item = h5py.h5o.open(file.id, link)
        if not isinstance(item, h5py.h5d.DatasetID):
            continue
        storage = item.get_create_plist()
        if storage.get_external_count() or storage.get_layout() == h5py.h5d.VIRTUAL:
            raise damaged(path, Message("{name} keeps its data in another file.", name=name))
        if any(storage.get_filter(i)[0] not in filters for i in range(storage.get_nfilters())):
            fault = Message("{name} needs a filter other than gzip and shuffle.", name=name)
            raise damaged(path, fault)
        chunk = storage.get_chunk() if storage.get_layout() == h5py.h5d.CHUNKED else ()
        total += max(math.prod(item.shape), math.prod(chunk)) * item.dtype.itemsize
        if total > MAX_BYTES:
            fault = Message(
                "With {name} it is too large, over {most} MiB.", name=name, most=MAX_BYTES >> 20
            )
            raise damaged(path, fault)
        datasets[name] = item
    return datasets


def _text(value: object) -> bytes:
    return value if isinstance(value, bytes) else str(value).encode()


def _checksum(array: Array) -> str:
    little = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    return hashlib.sha256(little.data).hexdigest()
