"""Recognises a base that is an earlier checkpoint of the run that is saving.

A trainer that keeps only its latest checkpoints deletes such a base, and no file that holds differences from it can
be loaded after that.
"""

import os
import re
from collections.abc import Iterable
from pathlib import Path

# The names of the folders that `transformers` and `accelerate` delete.
_TRAINERS_CHECKPOINT = re.compile(r"checkpoint-.*|checkpoint_\d+")
# The files of a checkpoint that are loaded only to resume from it.
_TRAINING_STATE = ("optimizer.pt", "scheduler.pt")


class BaseFolders:
    """The folders that hold the files of a base, or links to them, at the time of this call."""

    def __init__(self, files: Iterable[str]) -> None:
        paths = (path for file in files for path in (file, os.path.realpath(file)))
        self._folders = sorted({_folder_of(path) for path in paths})
        self._checkpoint: Path | None = None

    def checkpoint_of_run(self, target: str) -> Path | None:
        """A folder of the base that seems to be a checkpoint of the run that is saving `target`.

        That is `run/step-2` for a target in `run/step-4`, and `run/checkpoint-2` for any target under `run`. Once a
        run has shown itself so, the answer holds for every later target.
        """
        own = _folder_of(target).parts
        found = (_checkpoint_in(folder.parts, own) for folder in self._folders)
        self._checkpoint = self._checkpoint or next(filter(None, found), None)
        return self._checkpoint

    def note_loaded(self, path: str) -> None:
        """A run that resumes shows where its checkpoints are, and may save elsewhere before it writes the next."""
        if os.path.basename(path) in _TRAINING_STATE:
            self.checkpoint_of_run(path)


def _checkpoint_in(base: tuple[str, ...], target: tuple[str, ...]) -> Path | None:
    """Both arguments are the parts of a folder's path."""
    shared = min(len(os.path.commonprefix([base, target])), len(base) - 1)
    differences = [names for names in zip(base, target, strict=False) if names[0] != names[1]]
    # Checkpoints of one run have the same folders inside, unlike `/disk1/models` and `/disk2/runs`.
    is_sibling = len(differences) == 1 and _without_numbers(base[shared]) == _without_numbers(target[shared])
    return Path(*base[: shared + 1]) if is_sibling or _TRAINERS_CHECKPOINT.fullmatch(base[shared]) else None


def _folder_of(file: str) -> Path:
    return Path(os.path.realpath(os.path.dirname(file)))


def _without_numbers(name: str) -> list[str]:
    return re.split(r"\d+", name)
