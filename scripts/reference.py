"""Write docs/python.md, the reference of the Python interface, from the docstrings.

python scripts/reference.py
"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import modeltables as mt

PAGE = Path(__file__).parents[1] / "docs" / "python.md"
TOP = """# Python reference

This page is made from the docstrings by `scripts/reference.py`. After `import modeltables as mt`,
`help(mt.lookup)` shows the same text with an example."""


def signature(item: object) -> str:
    found = inspect.signature(item)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def prose(item: object) -> str:
    """The docstring up to its example, with its arguments as a list."""
    text, _, arguments = (inspect.getdoc(item) or "").partition(">>>")[0].partition("Args:\n")
    arguments = re.sub(r"(?m)^    (\w[\w, ]*):", r"- `\1`:", arguments).replace(" " * 8, "  ")
    return (text + arguments).strip()


def sections(name: str, item: object) -> Iterator[str]:
    yield f"### {name}"
    if inspect.isfunction(item) or name.endswith(("Annuity", "Endowment", "Pension")):
        yield f"`{name.rpartition('.')[2]}{signature(item)}`"
    yield prose(item)
    if inspect.isclass(item) and not issubclass(item, Exception):
        members = [
            (member, value)
            for member, value in inspect.getmembers(item)
            if not member.startswith("_")
            and (inspect.isfunction(value) or isinstance(value, property))
        ]
        for member, value in sorted(members, key=lambda pair: inspect.isfunction(pair[1])):
            call = signature(value) if inspect.isfunction(value) else ""
            yield f"**`.{member}{call}`** {prose(value)}".strip()


def page() -> str:
    parts = [TOP]
    for module in (mt, mt.indirect, mt.projection, mt.curves, mt.valuation, mt.plots):
        prefix = module.__name__.replace("modeltables", "mt")
        parts += [f"## {module.__name__}", prose(module)]
        items = {name: getattr(module, name) for name in module.__all__}
        for name, item in sorted(items.items(), key=lambda pair: inspect.isclass(pair[1])):
            parts += [] if inspect.ismodule(item) else sections(f"{prefix}.{name}", item)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
