"""Users' programs depend on every line of public.txt: lines may be added, but never changed."""

import dataclasses
import inspect

import modeltables as mt
from modeltables.cli import COMMANDS, program
from tests.support import ROOT


def public():
    for module in (mt, mt.curves, mt.indirect, mt.plots, mt.projection, mt.valuation):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return found.replace(parameters=bare, return_annotation=found.empty)


def listing():
    for name, item in public():
        made_by_users = inspect.isfunction(item) or name.endswith(
            ("Annuity", "Endowment", "Pension")
        )
        yield f"{name}{signature(item) if made_by_users else ''}"
        if inspect.isclass(item) and not issubclass(item, Exception):
            fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
            for member in sorted({*dir(item), *(field.name for field in fields)}):
                value = getattr(item, member, None)
                if not member.startswith("_"):
                    yield f"{name}.{member}{signature(value) if inspect.isfunction(value) else ''}"
    for name in COMMANDS:
        for param in program.get_command(None, name).params:
            choices = "|".join(getattr(param.type, "choices", ()))
            yield f"modeltables {name} {' '.join(param.opts)} {choices}".strip()


def test_the_public_names_are_pinned():
    assert list(listing()) == (ROOT / "tests" / "public.txt").read_text().splitlines()


def test_public_functions_have_an_example():
    for name, item in public():
        if not inspect.ismodule(item) and not (
            inspect.isclass(item) and issubclass(item, Exception)
        ):
            assert ">>>" in item.__doc__, name
