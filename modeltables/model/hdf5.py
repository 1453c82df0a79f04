"""An HDF5 file of one JSON manifest and checksummed arrays, read without trusting it."""

import hashlib
import io
import json
import math
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from modeltables._atomic import whole_file
from modeltables._errors import ModelTablesError
from modeltables.table.arrays import Array, frozen

FORMAT = b"modeltables"
VERSION = 1
MAX_BYTES = 512 * 2**20
_MAX_OBJECTS = 10_000
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_FILTERS = (h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE)


def write(path: str | os.PathLike[str], manifest: dict[str, Any], arrays: dict[str, Array]) -> None:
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
            if same == name:
                file.create_dataset(name, data=array, track_times=False)
            else:  # as for a standard that serves every sex
                file[name] = file[same]
    with whole_file(path) as scratch:
        scratch.write_bytes(image.getbuffer())


def read(path: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    try:
        with path.open("rb") as raw:
            start = raw.read(len(_SIGNATURE))
    except OSError as error:
        raise ModelTablesError(
            "cannot read the model {path}: {strerror}.", path=path, strerror=error.strerror
        ) from error
    if start != _SIGNATURE:
        raise _foreign(path)
    try:
        # Through Python's own file, HDF5 takes no lock and does not clash with one that is open.
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            return _read_open(file, path)
    except ModelTablesError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError) as error:
        fault = "it is cut short" if "truncated" in str(error) else "HDF5 cannot read it"
        raise damaged(path, fault) from error


def damaged(path: Path, fault: str) -> ModelTablesError:
    return ModelTablesError(f"the model {path} is damaged: {fault}. Copy or build it again.")


def _foreign(path: Path) -> ModelTablesError:
    return ModelTablesError(
        "{path} is not a modeltables model. Make one with: modeltables build", path=path
    )


def _read_open(file: Any, path: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    if "format" not in file.attrs or _text(file.attrs["format"]) != FORMAT:
        raise _foreign(path)
    version = int(file.attrs["format_version"])
    if version > VERSION:
        raise ModelTablesError(
            "the model {path} has format {version}, newer than format {other_version}, which "
            "this release reads. Upgrade modeltables.",
            path=path,
            version=version,
            other_version=VERSION,
        )
    if version < 1:
        raise damaged(path, f"there is no format {version}")
    datasets = _datasets(file, path)

    def load(name: str, kinds: str) -> Array:
        if name not in datasets or datasets[name].dtype.kind not in kinds:
            raise damaged(path, f"it lacks {name}")
        array = np.empty(datasets[name].shape, datasets[name].dtype)
        datasets[name].read(h5py.h5s.ALL, h5py.h5s.ALL, array)
        return frozen(array)

    text = load("manifest", "S").item()
    if hashlib.sha256(text).hexdigest().encode() != _text(file.attrs["manifest_sha256"]):
        raise damaged(path, "the checksum of its manifest does not match")
    manifest = json.loads(text)
    arrays = {name: load(name, "f") for name in manifest["sha256"]}
    for name, array in arrays.items():
        if _checksum(array) != manifest["sha256"][name]:
            raise damaged(path, f"the checksum of {name} does not match")
    return manifest, arrays


def _datasets(file: Any, path: Path) -> dict[str, Any]:
    """Open every dataset, refusing one that leads to another file or would take too much memory."""
    links: dict[bytes, int] = {}

    def note(name: bytes, info: Any) -> bool | None:
        links[name] = info.type
        return len(links) > _MAX_OBJECTS or None  # a true value ends the visit

    if file.id.links.visit(note, info=True):
        raise damaged(path, f"it holds over {_MAX_OBJECTS:,} objects")
    datasets, total = {}, 0
    for link, kind in links.items():
        name = link.decode(errors="replace")
        if kind != h5py.h5l.TYPE_HARD:
            raise damaged(path, f"{name} is a link to another place or file")
        item = h5py.h5o.open(file.id, link)
        if not isinstance(item, h5py.h5d.DatasetID):
            continue
        storage = item.get_create_plist()
        if storage.get_external_count() or storage.get_layout() == h5py.h5d.VIRTUAL:
            raise damaged(path, f"{name} keeps its data in another file")
        if any(storage.get_filter(i)[0] not in _FILTERS for i in range(storage.get_nfilters())):
            raise damaged(path, f"{name} needs a filter other than gzip and shuffle")
        chunk = storage.get_chunk() if storage.get_layout() == h5py.h5d.CHUNKED else ()
        total += max(math.prod(item.shape), math.prod(chunk)) * item.dtype.itemsize
        if total > MAX_BYTES:
            raise damaged(path, f"with {name} it is too large, over {MAX_BYTES >> 20} MiB")
        datasets[name] = item
    return datasets


def _text(value: object) -> bytes:
    return value if isinstance(value, bytes) else str(value).encode()


def _checksum(array: Array) -> str:
    little = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    return hashlib.sha256(little.data).hexdigest()
