"""Files that Lifebook writes: reports, projections and payment orders."""

from importlib import import_module
from pkgutil import iter_modules

# A report registers itself when its module is imported, so every module here is imported.
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
