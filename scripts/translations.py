"""Keep the catalogues of translations in step with the English texts.

    python scripts/translations.py        update and compile every catalogue
    python scripts/translations.py pt     also start one for Portuguese

A text that is no longer used is dropped, and a new one waits with an empty translation.
"""

import argparse
import ast
import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from babel.messages import Catalog, Message
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from jinja2.ext import babel_extract

from modeltables._catalogues import DOMAIN, FOLDER
from modeltables.cli import program
from modeltables.cli.help import help_texts
from modeltables.model.catalogue import GRIDS
from modeltables.model.country_codes import FORMER_STATES

PACKAGE = FOLDER.parent
# An English text, or its singular and plural.
Text: TypeAlias = str | tuple[str, str]
# Their first argument is a template. So is that of any kind of ModelTablesError.
SPEAKERS = {"Message", "warn", "with_remedy", "ModelTablesError", "UsageError", "BadParameter"}
NOTES = {
    "1,000": "Write one thousand as your language groups digits. The mark between 1 and 000 is "
    "used for every large number in a message. Do not use a point, which stays the decimal mark.",
    "English": "Write the name of your own language. The page shows it on its switch.",
}


class Catalogue(Catalog):
    """Babel's own header has dates and its version, which would change at every run."""

    @property
    def mime_headers(self) -> list[tuple[str, str]]:
        return [
            ("Project-Id-Version", DOMAIN),
            ("Language", str(self.locale)),
            ("Plural-Forms", self.plural_forms),
            ("MIME-Version", "1.0"),
            ("Content-Type", "text/plain; charset=utf-8"),
            ("Content-Transfer-Encoding", "8bit"),
        ]


def english_texts() -> dict[Text, list[str]]:
    """Every text for a user, with the files that hold it."""
    by_file = texts_by_file(PACKAGE)
    by_file["cli/help.py"] += help_texts(program)
    by_file["model/country_names.py"] += country_names()
    places = defaultdict(list)
    for name in sorted(by_file):
        for text in dict.fromkeys(filter(None, by_file[name])):
            places[text].append(name)
    return dict(places)


def country_names() -> list[str]:
    with (GRIDS / "countries.csv").open(encoding="utf-8", newline="") as file:
        names = [row["names"] for row in csv.DictReader(file)]
    names += [spellings for *_, spellings in FORMER_STATES]
    return sorted(spellings.partition(";")[0] for spellings in names)


def texts_by_file(folder: Path) -> dict[str, list[Text]]:
    trees = {path: ast.parse(path.read_text("utf-8")) for path in folder.rglob("*.py")}
    speakers = SPEAKERS.union(*map(error_classes, trees.values()))
    by_path = {path: in_python(tree, speakers) for path, tree in trees.items()}
    by_path |= {path: in_template(path) for path in folder.rglob("*.html")}
    return {path.relative_to(folder).as_posix(): list(texts) for path, texts in by_path.items()}


def error_classes(tree: ast.Module) -> set[str]:
    classes = (node for node in tree.body if isinstance(node, ast.ClassDef))
    return {node.name for node in classes if "ModelTablesError" in map(name_of, node.bases)}


def in_python(tree: ast.Module, speakers: set[str]) -> Iterator[str]:
    """The templates and remedies of a module, written in the call or in a variable."""
    assigned, calls = defaultdict(list), []
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            assigned[node.targets[0].id] += literals(node.value)
        elif isinstance(node, ast.Call):
            calls.append(node)
    for call in sorted(calls, key=lambda call: call.lineno):
        arguments = call.args[:1] if name_of(call.func) in speakers else []
        arguments += [keyword.value for keyword in call.keywords if keyword.arg == "remedy"]
        for argument in arguments:
            if isinstance(argument, ast.Name):
                yield from assigned[argument.id]
            yield from literals(argument)


def name_of(node: ast.expr) -> str:
    """The name of a function, a method or a class."""
    return getattr(node, "id", None) or getattr(node, "attr", "")


def literals(node: ast.expr) -> list[str]:
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return [node.value]
    return []


def in_template(path: Path) -> Iterator[Text]:
    options = {"trimmed": "true", "newstyle_gettext": "true", "silent": "false"}
    with path.open("rb") as file:
        for _, _, arguments, _ in babel_extract(file, ("_", "gettext", "ngettext"), (), options):
            # None stands for an argument that is not a literal text.
            forms = (arguments,) if isinstance(arguments, str) else arguments or ()
            texts = tuple(filter(None, forms))
            if texts:
                yield texts[0] if len(texts) == 1 else texts


def read(path: Path) -> Catalog:
    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def updated(old: Catalog, texts: dict[Text, list[str]]) -> Catalogue:
    """A catalogue of these texts, with the translations and comments that `old` has for them."""
    new = Catalogue(old.locale, header_comment=old.header_comment, fuzzy=False)
    for text, places in texts.items():
        notes = [NOTES[text]] if text in NOTES else []
        entry = new.add(text, locations=[(place, None) for place in places], auto_comments=notes)
        # Babel guesses at formats, and takes the "% l" of "95% limits" for a placeholder.
        entry.flags.clear()
        before = old.get(text)
        if before is not None and before.id == text:
            entry.string, entry.user_comments = before.string, before.user_comments
            entry.flags |= before.flags & {"fuzzy"}
    return new


def compiled(catalogue: Catalogue) -> bytes:
    file = io.BytesIO()
    write_mo(file, catalogue)
    return file.getvalue()


def save(catalogue: Catalogue, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        write_po(file, catalogue, width=100, include_lineno=False)
    path.with_suffix(".mo").write_bytes(compiled(catalogue))


def path_of(language: str, folder: Path = FOLDER) -> Path:
    return folder / language / "LC_MESSAGES" / f"{DOMAIN}.po"


def update_all(texts: dict[Text, list[str]], new_language: str | None, folder: Path) -> None:
    catalogues = {path: read(path) for path in sorted(folder.glob(f"*/LC_MESSAGES/{DOMAIN}.po"))}
    if new_language:
        empty = Catalog(new_language, header_comment=f"# The texts of {DOMAIN}.")
        catalogues.setdefault(path_of(new_language, folder), empty)
    for path, old in catalogues.items():
        catalogue = updated(old, texts)
        save(catalogue, path)
        waiting = sum(not is_translated(entry) for entry in catalogue if entry.id)
        print(f"{path}: {len(catalogue):,} texts, {waiting:,} to translate")


def is_translated(entry: Message) -> bool:
    forms = entry.string if entry.pluralizable else [entry.string]
    return all(forms) and not entry.fuzzy


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("language", nargs="?", help="the code of a language to add, such as pt")
    update_all(english_texts(), parser.parse_args().language, FOLDER)
