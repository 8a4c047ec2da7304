"""Turns Python modules into C for one VM, with MicroPython's mpy-tool.py.

Usage: micropython_freeze.py TREE CODE QSTRS SETTINGS ARCH OUTPUT [KIND NAME FILE]...

CODE is from micropython_precompile.py. NAME is the module's frozen name, which
ends in .py. ARCH is the file with the VM's native architecture, or "-" if no
module is precompiled.
"""

import gc
import json
import os
import re
import sys

sys.path.insert(0, os.path.dirname(__file__))
from micropython_scripts import load_precompiled, read, run, write  # noqa: E402

# By their number in a .mpy header.
ARCHITECTURES = "none x86 x64 armv6 armv6m armv7m armv7em armv7emsp armv7emdp xtensa xtensawin rv32imc rv64imc".split()
THUMB = ARCHITECTURES[4:9]
HAS_ARCH_FLAGS = 0x40

NO_BYTECODE = """
#include "py/emitglue.h"
extern const qstr_pool_t mp_qstr_const_pool;
const qstr_pool_t mp_qstr_frozen_const_pool = {.prev = &mp_qstr_const_pool, .total_prev_len = MP_QSTRnumber_of};
const char mp_frozen_names[] = MP_FROZEN_STR_NAMES "\\0";
const mp_frozen_module_t *const mp_frozen_mpy_content[] = {NULL};
"""


def embedded_name(mpy: bytes) -> str:
    """Returns a .mpy file's first qstr, which is the name that it is frozen under."""
    at, value = 4, 0
    # Variable-length numbers: flags if any, the sizes of two tables, the qstr's length.
    for _ in range(4 if mpy[2] & HAS_ARCH_FLAGS else 3):
        value, more = 0, True
        while more and at < len(mpy):
            value, more = value << 7 | mpy[at] & 0x7F, mpy[at] >= 0x80
            at += 1
    return mpy[at : at + (value >> 1)].decode(errors="replace")


def runs_on(code: str, vm: str) -> bool:
    """Tells whether the VM's own loader would take native code of an architecture."""
    if code in THUMB and vm in THUMB:
        return THUMB.index(code) <= THUMB.index(vm)
    return code == vm


def check(mpy: bytes, kind: str, name: str, path: str, settings: dict[str, str], arch: str) -> None:
    """Refuses a .mpy file that the VM could not run, or not find under its name."""
    precompiled = kind == "precompiled"
    what = f"{path} is" if precompiled else f"mpy_cross compiles {name} to"
    advice = (
        "compile it again with this VM's mpy-cross, or freeze its source"
        if precompiled
        else "use the mpy-cross of this tree"
    )
    if len(mpy) < 7 or mpy[0] != ord("M"):
        sys.exit(f"{what} not a MicroPython .mpy file\n{advice}")

    number, sub_version = mpy[2] >> 2 & 0xF, mpy[2] & 3
    ours = f"{settings['version']}.{settings['sub_version']}"
    if mpy[1] != int(settings["version"]):
        sys.exit(f"{what} .mpy version {mpy[1]}, but the VM runs version {ours}\n{advice}")
    if number and sub_version != int(settings["sub_version"]):
        sys.exit(f"{what} native code of .mpy version {mpy[1]}.{sub_version}, but the VM runs version {ours}\n{advice}")
    if not precompiled:
        return
    theirs = ARCHITECTURES[number] if number < len(ARCHITECTURES) else f"architecture {number}"
    if number and not runs_on(theirs, arch):
        sys.exit(f"{what} native code for {theirs}, but the VM runs {arch or 'no native code'}\n{advice}")
    if embedded_name(mpy) != name:
        sys.exit(
            f"{path} was compiled under the name {embedded_name(mpy)!r}, so it could not be imported as {name}\n"
            f"compile it with `mpy-cross -s {name}`"
        )


def relabel(mpy: bytes, arch: str, copy: str) -> bool:
    """Copies native code for a smaller Thumb CPU under the VM's name, as mpy-tool.py wants just one."""
    number = mpy[2] >> 2 & 0xF
    if arch not in THUMB or number in (0, ARCHITECTURES.index(arch)):
        return False
    with open(copy, "wb") as file:
        file.write(mpy[:2] + bytes([mpy[2] & ~0x3C | ARCHITECTURES.index(arch) << 2]) + mpy[3:])
    return True


def read_bytes(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()


def c_string(data: bytes) -> str:
    """Returns a C literal of data and a NUL."""
    return '"' + "".join(chr(b) if 32 <= b < 127 and b not in b'"\\?' else f"\\{b:03o}" for b in data) + '\\000"'


def source_strings(modules: list[tuple[str, str]]) -> str:
    """Returns the tables in which frozenmod.c looks for modules that were frozen as text."""
    texts = [read_bytes(path) for _, path in modules]
    names = " ".join(c_string(name.encode()) for name, _ in modules)
    sizes = "".join(f"{len(text)}, " for text in texts)
    content = "".join(f"    {c_string(text)}\n" for text in texts)
    return (
        "#include <stdint.h>\n"
        f"#define MP_FROZEN_STR_NAMES {names}\n"
        f"const uint32_t mp_frozen_str_sizes[] = {{{sizes}0}};\n"
        f'const char mp_frozen_str_content[] =\n{content}    "";\n'
    )


def bytecode_tables(tree: str, code_file: str, qstrs: str, settings: dict[str, str], files: dict[str, str]) -> str:
    """Returns mpy-tool.py's C for some .mpy files, each given with the path that the user knows."""
    command = [f"{tree}/tools/mpy-tool.py", "-f", "-q", qstrs]
    command += [f"-mlongint-impl={settings['longint']}", f"-mmpz-dig-size={settings['digit_size']}"]
    code = load_precompiled(code_file)
    try:
        return str(run(*command, *files, code=code))
    except Exception:
        # Its traceback would not say which file it choked on.
        for path, shown in files.items():
            try:
                run(*command, path)
            except Exception as error:
                sys.exit(f"{shown} is cut short or damaged (mpy-tool.py: {error!r})\ncompile it again")
        raise


def check_symbols(code: str) -> None:
    """Explains module names for which mpy-tool.py has written C that won't compile."""
    owners: dict[str, str] = {}
    for symbol, name in re.findall(r"^// frozen module (.*)\n.*\n// - frozen file name: (.*)", code, re.M):
        if not ("_" + symbol).isidentifier():
            sys.exit(f"{name} can't be frozen: its path is not made of Python names\nrename it, or leave it out")
        if owners.setdefault(symbol, name) != name:
            sys.exit(f"{owners[symbol]} and {name} are both {symbol} to mpy-tool.py\nrename one of them")


def main(tree: str, code_file: str, qstrs: str, settings_file: str, arch_file: str, output: str, *modules: str) -> None:
    settings = json.loads(read(settings_file))
    arch = "" if arch_file == "-" else read(arch_file)
    strings = []
    compiled: dict[str, str] = {}
    for kind, name, path in zip(modules[0::3], modules[1::3], modules[2::3]):
        if kind != "str":
            mpy, copy = read_bytes(path), f"{output}.{len(compiled)}.mpy"
            check(mpy, kind, name, path, settings, arch)
            compiled[copy if relabel(mpy, arch, copy) else path] = path
        elif "strings" in settings:
            strings.append((name, path))
        else:
            sys.exit(
                f"{path} is frozen as source text, but the VM has no compiler\n"
                "set MICROPY_ENABLE_COMPILER, or freeze it as bytecode"
            )

    bytecode = bytecode_tables(tree, code_file, qstrs, settings, compiled) if compiled else NO_BYTECODE
    for copy in compiled.keys() - compiled.values():
        os.remove(copy)
    check_symbols(bytecode)
    write(output, source_strings(strings) + bytecode)


if __name__ == "__main__":
    # The process is too brief to need its garbage collected, now or at its end.
    gc.disable()
    main(*sys.argv[1:])
    sys.stderr.flush()
    os._exit(0)
