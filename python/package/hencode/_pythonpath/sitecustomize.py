"""`python -m hencode` puts this folder on PYTHONPATH, so every interpreter under its command runs this file at start.

That may be any version of Python, so this file keeps to what all of them can parse.
"""

import importlib
import os
import sys

# The package needs 3.11.
if sys.version_info >= (3, 11):  # noqa: UP036
    importlib.import_module("_hencode_startup").start()

# This file hides any other `sitecustomize`, so it steps aside and imports that name again.
_folder = os.path.dirname(os.path.abspath(__file__))
sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != _folder]
_this_module = sys.modules.pop("sitecustomize")
try:
    importlib.import_module("sitecustomize")
except ImportError as error:
    # Python 2's error has no name.
    if getattr(error, "name", "sitecustomize") != "sitecustomize":
        raise
finally:
    sys.modules.setdefault("sitecustomize", _this_module)
