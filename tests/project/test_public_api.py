"""What is public must keep working, so every name, signature and flag is pinned in a file.

`make docs` rewrites public_api.txt, so that each addition shows in review. test_release.py checks
that nothing released has changed.
"""

import dataclasses
import inspect
import pkgutil
from importlib import import_module
from pathlib import Path
from typing import Generic

import click

from refimpl.cli import main

PINNED = Path(__file__).with_name("public_api.txt")


def public_modules(name):
    module = import_module(name)
    yield module
    for child in pkgutil.iter_modules(getattr(module, "__path__", [])):
        if not child.name.startswith("_") and child.name != "paper":  # Claims go by their ids.
            yield from public_modules(f"{name}.{child.name}")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    shown = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(shown))


def describe(path, item):
    if inspect.isfunction(item) or inspect.ismethod(item):
        yield path + signature(item)
    elif inspect.isclass(item):
        bases = [base.__name__ for base in item.__bases__ if base is not Generic]
        yield f"class {path}({', '.join(bases or ['object'])})"
        fields = (
            [f.name for f in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
        )
        for name in sorted({*fields, *vars(item)}):
            if not name.startswith("_"):
                yield from describe(
                    f"{path}.{name}", None if name in fields else getattr(item, name)
                )
    else:
        yield path


def surface():
    for module in (*public_modules("refimpl"), *public_modules("proofs_checks")):
        for name in sorted(module.__all__):
            yield from describe(f"{module.__name__}.{name}", getattr(module, name))
    context = click.Context(main)
    for name in main.list_commands(context):
        for parameter in main.get_command(context, name).params:
            if isinstance(parameter, click.Option):
                yield f"$ refimpl {name} {' '.join(parameter.opts)}"
    yield from (f"claim {claim.id}" for claim in import_module("proofs_checks").builtin_claims())


def test_the_public_surface_is_the_pinned_one():
    assert list(surface()) == PINNED.read_text(encoding="utf-8").splitlines()


def test_every_public_function_and_class_is_documented():
    modules = (*public_modules("refimpl"), *public_modules("proofs_checks"))
    items = [getattr(module, name) for module in modules for name in module.__all__]
    assert [item for item in items if callable(item) and not item.__doc__] == []


if __name__ == "__main__":
    PINNED.write_text("\n".join(surface()) + "\n", encoding="utf-8")
