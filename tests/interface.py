"""The public interface as lines of text, and whether a later line keeps an earlier one."""

import ast
import inspect

import click
import xarray as xr

import crustxr
from crustxr.cli import main


def _describe(name, function):
    plain = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return f"{name}{inspect.Signature(plain)}"


def current():
    for module in (crustxr, crustxr.regional):
        for name in module.__all__:
            item, label = getattr(module, name), f"{module.__name__}.{name}"
            yield _describe(label, item) if inspect.isfunction(item) else label
    classes = {"ds.crust": xr.Dataset.crust, "da.crust": xr.DataArray.crust}
    classes |= {"Profile": crustxr.Profile, "Comparison": crustxr.Comparison}
    for label, owner in classes.items():
        yield from (_describe(f"{label}.{n}", f) for n, f in vars(owner).items() if n[0] != "_")
    for name, command in sorted(main.commands.items()):
        words = []
        for item in command.params:
            flag = "|".join(item.opts + item.secondary_opts)
            if isinstance(item.type, click.Choice):
                flag += f"={','.join(item.type.choices)}"
            words.append(flag if item.required else f"[{flag}]")
        yield f"crustxr {name} {' '.join(words)}".strip()


def name_of(line):
    return " ".join(line.split()[:2]) if line.startswith("crustxr ") else line.split("(")[0]


def _arguments(line):
    """Positional and keyword-only (name, default) pairs, and whether any keyword is taken."""
    found = ast.parse(f"def f{line[len(name_of(line)) :] or '()'}: pass").body[0].args
    defaults = [None] * (len(found.args) - len(found.defaults)) + found.defaults
    positional, keywords = (
        [(name.arg, default and ast.unparse(default)) for name, default in zip(*group, strict=True)]
        for group in ((found.args, defaults), (found.kwonlyargs, found.kw_defaults))
    )
    return positional, keywords, bool(found.kwarg)


def _keeps_call(old, new):
    (positional, keywords, any_keyword), (now_positional, now_keywords, now_any) = (
        _arguments(line) for line in (old, new)
    )
    # An argument that had to be given may gain a default: every released call gives it.
    required = {name for name, default in positional + keywords if default is None}
    now_positional, now_keywords = (
        [(name, None if name in required else default) for name, default in arguments]
        for arguments in (now_positional, now_keywords)
    )
    added = now_positional[len(positional) :] + [k for k in now_keywords if k not in keywords]
    return (
        now_positional[: len(positional)] == positional
        and [keyword for keyword in now_keywords if keyword in keywords] == keywords
        and all(default is not None for _, default in added)
        and now_any >= any_keyword
    )


def _flags(line):
    """For each flag or argument: its spellings, its choices, and whether it must be given."""
    for word in line.split()[2:]:
        spellings, _, choices = word.strip("[]").partition("=")
        yield set(spellings.split("|")), set(choices.split(",")) - {""}, word[0] != "["


def _keeps_command(old, new):
    before, now = list(_flags(old)), list(_flags(new))
    for spellings, choices, required in before:
        if not any(
            spellings <= names and (not options or set() < choices <= options) and required >= must
            for names, options, must in now
        ):
            return False
    arguments, now_arguments = (
        [names for names, _, _ in flags if not min(names).startswith("-")]
        for flags in (before, now)
    )
    added = [must for names, _, must in now if not any(names >= flag[0] for flag in before)]
    return now_arguments[: len(arguments)] == arguments and not any(added)


def broken(released, now):
    """The released lines that a program could no longer rely on."""
    by_name = {name_of(line): line for line in now}
    return [
        line
        for line in released
        if name_of(line) not in by_name
        or not (_keeps_command if line.startswith("crustxr ") else _keeps_call)(
            line, by_name[name_of(line)]
        )
    ]
