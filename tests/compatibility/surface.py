"""All that a program may rely on, one fact to a line. `python -m tests.compatibility.surface` prints it."""

import dataclasses
import inspect
from importlib import import_module

import click

from worker.cli import main

_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_PLAIN = (str, int, float, type(None))


def library():
    for package in map(import_module, ("tcap_solver", "worker", "tcap_client")):
        for name in package.__all__:
            yield from _facts(f"{package.__name__}.{name}", getattr(package, name))


def _facts(name, thing):
    yield f"name {name}"
    if inspect.isclass(thing):
        yield from (f"class {name} is {base.__name__}" for base in thing.__mro__[1:] if _is_public(base))
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        yield from (f"name {name}.{field}" for field in fields if not field.startswith("_"))
        for member, value in inspect.getmembers(thing):
            if not member.startswith("_") and not hasattr(Exception, member) and not hasattr(tuple, member):
                yield from _facts(f"{name}.{member}", value if inspect.isroutine(value) else None)
    if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
        yield from _arguments(name, thing)


def _is_public(base):
    return base is not object and (issubclass(base, Exception) or base is tuple)


def _arguments(name, function):
    if inspect.ismethoddescriptor(function):  # A cached property.
        return
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name == "self" or parameter.name.startswith("_"):
            continue
        yield f"argument {name}({parameter.name})"
        if parameter.kind in _POSITIONAL:
            yield f"argument {name}({parameter.name}) at {place}"
        if isinstance(parameter.default, _PLAIN):
            yield f"argument {name}({parameter.name}) defaults to {parameter.default!r}"


def commands(command=main, name="tcap"):
    yield f"command {name}"
    for parameter in command.params:
        if isinstance(parameter, click.Option):
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"flag {name} {flag}" + ("" if parameter.is_flag else " VALUE")
                yield from (f"flag {name} {flag} {word}" for word in getattr(parameter.type, "choices", ()))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            yield from commands(command.get_command(context, word), f"{name} {word}")


def routes(openapi):
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            route = f"route {method.upper()} {path}"
            yield f"{route} is {operation['operationId']}"
            yield from (f"{route} takes {each['name']}" for each in operation.get("parameters", ()))
    for name, schema in openapi["components"]["schemas"].items():
        yield from (f"schema {name}.{field}" for field in schema.get("properties", ()))


def surface(site):
    return {*library(), *commands(), *routes(site.get("/openapi.json"))}


if __name__ == "__main__":
    from tests.web.sites import Site

    with Site() as site:
        print(*sorted(surface(site)), sep="\n")
