"""`hencode.install` for the `safetensors` library alone."""

from .._install import SAFETENSORS, Settings
from .._types import Base


def install(*, save: bool = False, base: Base | None = None) -> None:
    """Makes the readers of `safetensors` take compressed files too. Plain files still go to its own code.

    With `save=True`, the files that it saves are compressed. With a `base`, it loads files that hold differences from
    that, and saves such files. Call it before or after importing `transformers`. A second call replaces the
    arguments of the first.
    """
    # The rest of this package works without the library.
    from ._stand_ins import why_saves_stay_plain

    if save and (reason := why_saves_stay_plain()):
        raise ImportError(reason)
    SAFETENSORS.install(Settings(save, base))


def uninstall() -> None:
    """Undoes `install`, also in the modules that were imported after it. Models that are open stay usable."""
    SAFETENSORS.uninstall()
