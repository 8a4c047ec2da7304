"""Runs the scripts of MicroPython's tree inside this process.

Starting Python costs more than most of those scripts do, and a fleet pays it
for every distinct SKU.
"""

import io
import marshal
import os
import sys
from types import CodeType, ModuleType


def compile_script(script: str) -> CodeType:
    """Compiles a script as Python would to run it."""
    with open(script, "rb") as source:
        return compile(source.read(), script, "exec")


def load_precompiled(path: str) -> "CodeType | None":
    """Imports the modules in a file of micropython_precompile.py, and returns its program.

    If another Python wrote the file, as a remote worker's may have, it does neither.
    """
    with open(path, "rb") as file:
        if file.readline() != b"%d\n" % sys.hexversion:
            return None
        codes: list[CodeType] = marshal.loads(file.read())
    for code in codes[1:]:
        module = ModuleType(os.path.basename(code.co_filename).removesuffix(".py"))
        module.__file__ = code.co_filename
        sys.modules[module.__name__] = module
        exec(code, vars(module))
    return codes[0]


def run(script: str, *arguments: str, code: "CodeType | None" = None) -> str:
    """Runs a script, or its code, as a program and returns what it printed. Its failure is ours."""
    code = code or compile_script(script)
    printed = io.StringIO()
    saved = sys.argv, sys.path, sys.stdout
    sys.argv = [script, *arguments]
    sys.path = [os.path.dirname(script), *sys.path]
    sys.stdout = printed
    try:
        exec(code, {"__name__": "__main__", "__file__": script})
    except SystemExit as stop:
        if stop.code:
            sys.stderr.write(printed.getvalue()[-2000:])
            raise
    finally:
        sys.argv, sys.path, sys.stdout = saved
    return printed.getvalue()


def read(path: str) -> str:
    """Returns a file's text; bytes that are not UTF-8 can only be in comments."""
    with open(path, encoding="utf-8", errors="replace") as file:
        return file.read()


def write(path: str, text: str) -> None:
    """Writes text as UTF-8, whatever the locale."""
    with open(path, "w", encoding="utf-8", newline="\n") as file:
        file.write(text)
