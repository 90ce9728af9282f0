"""A contract's life as a pure function of its events. No Django, and no clock."""

from importlib import import_module
from pkgutil import iter_modules

from policies.lifecycle import rules

# An event is known by being declared, so every module of rules is loaded with the package.
for _module in iter_modules(rules.__path__):
    import_module(f"{rules.__name__}.{_module.name}")
