"""Recognises a base that is an earlier checkpoint of the run that is saving.

A trainer that keeps only its latest checkpoints deletes such a base, and no file that holds differences from it can
be loaded after that.
"""

import os
import re
from collections.abc import Iterable
from pathlib import Path


class BaseFolders:
    """The folders that hold the files of a base, or links to them, at the time of this call."""

    def __init__(self, files: Iterable[str]) -> None:
        paths = (path for file in files for path in (file, os.path.realpath(file)))
        self._folders = sorted({_folder_of(path) for path in paths})

    def numbered_sibling(self, target: str) -> Path | None:
        """A folder of the base, such as `run/step-2`, where `target` lies in one such as `run/step-4`."""
        own = _folder_of(target).parts
        for folder in self._folders:
            differences = [
                (depth, names)
                for depth, names in enumerate(zip(folder.parts, own, strict=False))
                if names[0] != names[1]
            ]
            # Checkpoints of one run have the same folders inside, unlike `/disk1/models` and `/disk2/runs`.
            if len(differences) == 1:
                depth, (theirs, ours) = differences[0]
                if _without_numbers(theirs) == _without_numbers(ours):
                    return Path(*folder.parts[: depth + 1])
        return None


def _folder_of(file: str) -> Path:
    return Path(os.path.realpath(os.path.dirname(file)))


def _without_numbers(name: str) -> list[str]:
    return re.split(r"\d+", name)
