"""What is released keeps working: a line may be added to public_api.txt, and none may change or go."""

import inspect
from pathlib import Path

import typer

import barycheck
from barycheck._cli import app


def offered():
    for module in (barycheck, barycheck.definitions, barycheck.strategies, barycheck.testing):
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            member = getattr(module, name)
            if isinstance(member, type) and issubclass(member, Exception):
                continue
            for place, argument in enumerate(inspect.signature(member).parameters.values()):
                where = {argument.KEYWORD_ONLY: "keyword", argument.VAR_KEYWORD: "any keywords"}.get(
                    argument.kind, place
                )
                default = getattr(argument.default, "__name__", None) or repr(argument.default)
                yield f"{module.__name__}.{name}: {argument.name} ({where}) = {default}".removesuffix(" = _empty")
    for name, command in typer.main.get_command(app).commands.items():
        yield f"barycheck {name}"
        yield from (f"barycheck {name} {flag}" for parameter in command.params for flag in parameter.opts)


def test_the_public_api_is_the_pinned_list():
    assert sorted(offered()) == Path(__file__).with_name("public_api.txt").read_text().splitlines()
