"""The entries of several files, side by side in the rows that share their labels."""

import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables.files.entries.indicators import LINE
from modeltables.files.entries.rows import entry_of
from modeltables.files.formats.chunk import by_word
from modeltables.files.vocabulary import words
from modeltables.table.entries import is_entry
from modeltables.table.labels import some_of

Named = tuple[str, pd.DataFrame]  # with the name of its file


def labels_of(frame: pd.DataFrame) -> list[str]:
    return [n for n in frame if not (entry_of(n) or n in (LINE, "observed_1q0", "observed_4q1"))]


def name_row(frame: pd.DataFrame, row: int) -> str:
    return ", ".join(filter(None, map(words.label_text, frame[labels_of(frame)].iloc[row])))


def join(files: list[Named]) -> pd.DataFrame:
    """Files of the same entries, such as one for each sex, are put one under the other first."""
    names: dict[str, str] = {}
    groups: dict[frozenset[str], list[Named]] = {}
    for name, frame in files:
        kinds = {label: _kind(label, frame) for label in labels_of(frame)}
        same = {label: names.setdefault(kind, label) for label, kind in kinds.items()}
        groups.setdefault(frozenset(filter(is_entry, frame)), []).append(
            (name, frame.rename(columns=same))
        )
    joined, *others = map(_stacked, groups.values())
    for other in others:
        joined = f"{joined[0]} and {other[0]}", _beside(joined, other, names)
    return joined[1]


def _kind(label: str, frame: pd.DataFrame) -> str:
    """One name for each publisher's year, area code and area name."""
    key = words.key_of(label)
    first = next((own for own in labels_of(frame) if words.key_of(own) == key), label)
    if key == "code" and frame[label].astype(str).str.fullmatch(r"\d*").all():
        return "\0number"  # the UN's, which no ISO code matches
    if key and first == label:
        return f"\0{key}"
    twins = [own for own in labels_of(frame) if own.casefold() == label.casefold()]
    return label.casefold() if len(twins) == 1 else label


def _stacked(files: list[Named]) -> Named:
    frame = pd.concat([frame for _, frame in files], ignore_index=True)
    if len(files) > 1:
        frame[labels_of(frame)] = frame[labels_of(frame)].astype(object).fillna("")
    return " and ".join(name for name, _ in files), frame


def _beside(first: Named, second: Named, names: dict[str, str]) -> pd.DataFrame:
    (one, left), (other, right) = first, second
    if twice := [name for name in left if name in right and name not in (LINE, *labels_of(left))]:
        raise ModelTablesError(
            f"{one} and {other} both hold {twice[0]}. Choose the entries with --indicator, or "
            "leave one column out with --role."
        )
    shared = [label for label in labels_of(left) if label in right]
    areas = [
        [label for label in frame if words.key_of(label) in ("code", "name")]
        for frame in (left, right)
    ]
    if all(areas) and not {*areas[0]} & {*areas[1]}:
        raise ModelTablesError(
            f"{one} names its areas by {areas[0][0]}, and {other} by {areas[1][0]}, so their rows "
            "cannot be paired. Download both with ISO codes, or give both the same column."
        )
    keys = [
        _keys(frame, shared, names.get("\0code"), names.get("\0name")) for frame in (left, right)
    ]
    repeated = [own[own.duplicated()] for own in keys]
    if (both := repeated[0].isin(repeated[1])).any():
        raise ModelTablesError(
            f"{one} and {other} both have several rows for "
            f"{name_row(left[shared], both.idxmax())}, so they cannot be paired. Give the labels "
            "that tell those rows apart the same name in both files, or choose rows with --where."
        )
    rows = [pd.DataFrame({"key": own, side: range(len(own))}) for side, own in enumerate(keys)]
    pairs = rows[0].merge(rows[1], on="key")
    if pairs.empty:
        raise ModelTablesError(
            f"no row of {one} has the same {', '.join(shared)} as a row of {other}. Their first "
            f"rows are ({name_row(left[shared], 0)}) and ({name_row(right[shared], 0)})."
        )
    for side, (name, frame) in enumerate((first, second)):
        if len(alone := frame.index.difference(pairs[side])):
            warn(
                f"{len(alone):,} of the {len(frame):,} rows of {name} have no partner in the other "
                f"file, and were left out. The first is {name_row(frame, alone[0])}."
            )
        if pairs[side].duplicated().any():
            own = [label for label in labels_of((right, left)[side]) if label not in shared]
            warn(f"a row of {name} is used for several rows that differ by {some_of(own)}.")
    found = left.iloc[pairs[0]].reset_index(drop=True)
    return found.join(right.drop(columns=[*shared, LINE]).iloc[pairs[1]].reset_index(drop=True))


def _keys(frame: pd.DataFrame, shared: list[str], code: str | None, name: str | None) -> pd.Series:
    """Publishers spell a country's name in different ways, so it counts only where no code is."""
    texts = pd.DataFrame({n: by_word(frame[n].to_numpy(), words.label_text) for n in shared})
    if code in shared:  # SDMX may write "BRA: Brazil"
        texts[code] = texts[code].str.partition(":")[0]
    if name in shared:
        texts[name] = by_word(texts[name].to_numpy(), lambda text: words.plain(text) or text)
        if code in shared:
            texts.loc[texts[code] != "", name] = ""
    return pd.Series(list(map("\0".join, texts.to_numpy())), dtype=object)
