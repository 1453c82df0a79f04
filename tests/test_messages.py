"""Messages are data: whole sentences with named values, which each front words for its user."""

import ast
import pickle
import re
from string import Formatter

import pytest

import modeltables as mt
from modeltables._messages import Message, Setting, about
from tests.support import ROOT, refused, run, write

SOURCES = {
    path.relative_to(ROOT / "modeltables").as_posix(): ast.parse(path.read_text("utf-8"))
    for path in sorted((ROOT / "modeltables").rglob("*.py"))
}
PARTS = sorted({name.partition("/")[0] for name in SOURCES if "/" in name} | {"_"})
SPEAKERS = {
    "Message",
    "warn",
    "ModelTablesError",
    "OutsideGridError",
    "UsageError",
    "BadParameter",
} | {
    node.name
    for tree in SOURCES.values()
    for node in ast.walk(tree)
    if isinstance(node, ast.ClassDef) and "ModelTablesError" in map(ast.unparse, node.bases)
} - {"RowError"}
# They make the messages, or turn them into text at the very end.
WORDERS = ("_errors.py", "_messages.py", "web/wording.py", "web/worker.py")
# The command shows what these take as it is, so a plain text would never be translated.
SHOWERS = {"click.echo", "click.ClickException", "click.UsageError", "click.BadParameter"}
# They hold help, docstrings, and the sheet of a workbook that is always in English.
WITH_PLAIN_SENTENCES = ("cli/", "web/", "table/table_values.py", "files/writing/about.py")
NAMES_AN_OPTION = "it names an option of the command"


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def is_put_together(node):
    """Whether an expression makes a text out of parts."""
    if isinstance(node, ast.IfExp):
        return any(is_put_together(side) or is_text(side) for side in (node.body, node.orelse))
    if isinstance(node, ast.BinOp):
        return any(is_put_together(side) or is_text(side) for side in (node.left, node.right))
    if isinstance(node, ast.JoinedStr):
        return any(is_text(part) and re.search("[a-z]{2}", part.value) for part in node.values)
    return False


def faults_of_message(call):
    values = {keyword.arg: keyword.value for keyword in call.keywords}
    texts = [node for node in (*call.args[:1], values.pop("remedy", None)) if node is not None]
    values.pop("argument", None)
    if any(isinstance(text, ast.JoinedStr) or is_put_together(text) for text in texts):
        yield "its text is put together from parts"
    for name, value in values.items():
        words = is_text(value) and " " in value.value
        if words or (is_put_together(value) and not isinstance(value, ast.IfExp)):
            yield f"the value {name} is a part of a sentence"
    templates = [text.value for text in texts if is_text(text)] if values else []
    named = {name for text in templates for _, name, _, _ in Formatter().parse(text) if name}
    if None not in values and named != set(values):
        yield f"its names and values differ: {sorted(named ^ set(values))}"


def faults(tree):
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    caught = {
        node.name
        for node in ast.walk(tree)
        if isinstance(node, ast.ExceptHandler)
        if node.type and "ModelTablesError" in ast.unparse(node.type)
    }
    for node in ast.walk(tree):
        if is_text(node) and node not in docstrings and re.search(r"(?<![\w-])--[a-z]", node.value):
            yield node.lineno, NAMES_AN_OPTION
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            for side in (node.left, node.right):
                text = "".join(part.value for part in ast.walk(side) if is_text(part))
                if isinstance(side, ast.Constant | ast.JoinedStr) and text.strip(" \n0"):
                    yield node.lineno, "a text is multiplied by a condition"
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in SPEAKERS:
            yield from ((node.lineno, fault) for fault in faults_of_message(node))
        is_shown = isinstance(node, ast.Call) and ast.unparse(node.func) in SHOWERS
        if is_shown and any(is_text(text) or is_put_together(text) for text in node.args[:1]):
            yield node.lineno, "a text is shown that is no message"
        if isinstance(node, ast.Call) and ast.unparse(node) in {f"str({name})" for name in caught}:
            yield node.lineno, "a message is turned into text, which no front can word again"


def stray_sentences(tree):
    """The lines of sentences that are no literal template, and so never reach the catalogue."""
    in_place = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
        name = ast.unparse(call.func)
        if name in SPEAKERS:
            in_place |= {*call.args[:1], *(k.value for k in call.keywords if k.arg == "remedy")}
    for node in ast.walk(tree):
        if is_text(node) and node not in in_place and re.search(r"\w [a-z]+ [^|]*\.$", node.value):
            yield node.lineno


def test_every_sentence_of_the_library_is_a_template():
    strays = [
        f"{name}:{line}"
        for name, tree in SOURCES.items()
        if not name.startswith(WITH_PLAIN_SENTENCES)
        for line in stray_sentences(tree)
    ]
    assert not strays


@pytest.mark.parametrize(
    "code", ['doubt = "it has no rows."\nwarn(doubt)', 'fault.with_remedy("Add a row.")']
)
def test_the_search_finds_a_stray_sentence(code):
    assert list(stray_sentences(ast.parse(code)))


@pytest.mark.parametrize("part", PARTS)
def test_every_message_is_whole_and_names_no_option(part):
    found = [
        f"{name}:{line}: {fault}"
        for name, tree in SOURCES.items()
        if name.startswith(part) and name not in WORDERS
        for line, fault in faults(tree)
        if (part, fault) != ("cli", NAMES_AN_OPTION)
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "code",
    [
        'warn("Add --sex male.")',
        'warn(f"{count} rows")',
        'UsageError(f"no {name}.")',
        'click.echo("Done.")',
        'warn("it fails." + hint)',
        'text = " Try again." * more',
        'warn("it has {count} rows.", size=1)',
        'warn("it {fault}.", fault="is empty")',
        "try: f()\nexcept ModelTablesError as error: g(str(error))",
    ],
)
def test_the_search_finds_each_kind_of_fault(code):
    assert list(faults(ast.parse(code)))


def test_each_front_words_a_remedy_for_its_user():
    write("age,qx\n70,200\n75,300\n80+,1000")
    with refused(r"t\.csv, line 2.* add scale=1000;") as caught:
        mt.read_tables("t.csv", sex="male")
    assert list(caught.value.message.settings()) == [Setting("scale", 1000)]
    assert "add --scale 1000;" in run("table t.csv --sex male", code=1).output


def test_users_text_in_a_message_stays_text():
    message = about("{0} {x!r}", Message('no "{name}".', name="{name.__class__}"))
    assert str(message) == '{0} {x!r}: no "{name.__class__}".'
    assert str(mt.ModelTablesError("as {before}")) == "as {before}"


def test_an_error_keeps_its_message_and_argument_through_a_pickle():
    with refused("unknown convention") as caught:
        mt.lookup({"e0": 60}, sex="male", model="world", convention="old")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.message.argument) == (str(caught.value), "convention")
