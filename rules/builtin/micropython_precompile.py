"""Compiles a script and the modules that it imports, for those who run it many times.

Usage: micropython_precompile.py OUTPUT SCRIPT MODULE...
"""

import marshal
import os
import sys

sys.path.insert(0, os.path.dirname(__file__))
from micropython_scripts import compile_script  # noqa: E402

# Later formats record which objects happened to be shared, so equal code could give other bytes.
FORMAT = 2


def main(output: str, *scripts: str) -> None:
    with open(output, "wb") as file:
        file.write(b"%d\n" % sys.hexversion + marshal.dumps([compile_script(script) for script in scripts], FORMAT))


if __name__ == "__main__":
    main(*sys.argv[1:])
