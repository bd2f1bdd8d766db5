"""Makes `safetensors` and PyTorch, and so every library that is built on them, use compressed files."""

import importlib
import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any, NamedTuple

from ._base import OpenBase
from ._pythonpath._hencode_startup.import_hook import after_import
from ._rotation import BaseFolders
from ._types import Base


class Settings:
    """The arguments of `install`."""

    def __init__(self, save: bool, base: Base | None) -> None:
        self.saves = save
        self.base = OpenBase(base)
        self.base_folders = BaseFolders(self.base.paths())


class Replacement(NamedTuple):
    real: Any
    stand_in: Any


class Library:
    """A library in which `install` replaces some functions by stand-ins."""

    def __init__(self, name: str, stand_ins_module: str) -> None:
        self._name = name
        self._stand_ins_module = f"{__package__}.{stand_ins_module}"
        self._loaders: list[Replacement] = []
        self._savers: list[Replacement] = []
        # None when not installed. A stand-in that a caller still holds must then act as the real function.
        self.settings: Settings | None = None

    def install(self, settings: Settings) -> None:
        """Takes effect now if the library has been imported, and otherwise when it is."""
        self.settings = settings
        self._rebind()
        after_import(self._name, self._import_stand_ins)

    def uninstall(self) -> None:
        self.settings = None
        self._rebind()

    def _import_stand_ins(self) -> None:
        if self.settings is not None:
            importlib.import_module(self._stand_ins_module)

    def set_replacements(self, loaders: list[Replacement], savers: list[Replacement]) -> None:
        """The module of stand-ins calls this as its last step, so it works whoever began to import that module."""
        self._loaders, self._savers = loaders, savers
        self._rebind()

    def _rebind(self) -> None:
        wanted = []
        if self.settings is not None:
            wanted = self._loaders + self._savers if self.settings.saves else self._loaders
        unwanted = [replacement for replacement in self._loaders + self._savers if replacement not in wanted]
        changes = {id(real): stand_in for real, stand_in in wanted} | {
            id(stand_in): real for real, stand_in in unwanted
        }
        if changes:
            _replace_in_modules(changes, skipped=(self._stand_ins_module, "safetensors._"))


SAFETENSORS = Library("safetensors", "safetensors._stand_ins")
TORCH = Library("torch", "_torch_stand_ins")


def install(save: bool = False, base: Base | None = None) -> None:
    """Makes `torch.load` and the readers of `safetensors` take compressed files too. Plain files go to their own code.

    With `save=True`, what either library saves to a path is compressed. With a `base`, both load files that hold
    differences from that, and `safetensors` saves such files. Neither library is imported, and either may be missing. A
    second call replaces the arguments of the first.
    """
    settings = Settings(save, base)
    for library in (SAFETENSORS, TORCH):
        library.install(settings)


def uninstall() -> None:
    """Undoes `install`, also in the modules that were imported after it. Models that are open stay usable."""
    for library in (SAFETENSORS, TORCH):
        library.uninstall()


def _replace_in_modules(replacements: Mapping[int, object], skipped: tuple[str, ...]) -> None:
    """Rebinds every module attribute whose value's `id` is a key, such as `from safetensors import safe_open` makes.

    It leaves out the modules whose names begin with one of `skipped`.
    """
    for module_name, module in sys.modules.copy().items():
        if module_name.startswith(skipped) or not issubclass(type(module), ModuleType):
            continue
        # `getattr` or `vars` would make a lazy module, such as those of `transformers`, import its contents.
        attributes = object.__getattribute__(module, "__dict__")
        # Of thousands of modules only a few hold a reference, and this test needs no loop in Python.
        if replacements.keys().isdisjoint(map(id, attributes.values())):
            continue
        for name, value in attributes.copy().items():
            if id(value) in replacements:
                attributes[name] = replacements[id(value)]
