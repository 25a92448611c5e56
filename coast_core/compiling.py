"""The decorators for functions that numba compiles."""

import os
import re
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching
from numba.extending import is_jitted

_Function = TypeVar("_Function", bound=Callable)
_compile: Any = partial(numba.njit, error_model="numpy")  # no checks for division by zero


def kernel(function: _Function, **options: bool) -> _Function:
    """Compile a function that Python calls, and keep the result on disk."""
    # numba watches only the kernel's own file, and would go on using an old helper from another.
    sibling = re.compile(rf"^from {function.__module__.rpartition('.')[0]}\.(\w+) import", re.MULTILINE)
    files = [Path(function.__code__.co_filename)]
    for file in files:
        imported = (file.with_name(f"{name}.py") for name in sibling.findall(file.read_text()))
        files += [path for path in imported if path not in files and path.is_file()]
    sources = b"".join(path.read_bytes() for path in files)
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    try:
        compiled = _compile(function, cache=True, **options)
    except RuntimeError:  # neither this folder nor the user's cache can be written
        compiled = _compile(function, **options)
    folder = files[0].with_name("__pycache__")
    if folder.is_dir() and not os.access(folder, os.W_OK) and is_jitted(compiled):
        _load_from_read_only(compiled)
    return compiled


def _load_from_read_only(compiled: Any) -> None:
    """numba passes over a folder that it cannot write, and so over what was compiled before it was sealed."""
    # Older releases have it under a private name.
    in_tree: Any = getattr(caching, "InTreeCacheLocator", None) or vars(caching)["_InTreeCacheLocator"]

    class Locator(in_tree):
        def ensure_cache_path(self) -> None:
            """It is only read."""

    class Files(caching.CompileResultCacheImpl):
        _locator_classes = [Locator]  # noqa: RUF012

    class Sealed(caching.FunctionCache):
        _impl_class = Files

        def load_overload(self, *key: Any) -> Any:
            return super().load_overload(*key) or writable.load_overload(*key)

        def save_overload(self, *entry: Any) -> None:
            writable.save_overload(*entry)

    writable, compiled._cache = compiled._cache, Sealed(compiled.py_func)


def helper(function: _Function, **options: bool) -> _Function:
    """Compile a function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return kernel(function, _nrt=False, no_cfunc_wrapper=True)


def lean_helper(function: _Function) -> _Function:
    return helper(function, _nrt=False)
