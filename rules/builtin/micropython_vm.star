"""Compiles MicroPython's VM so that SKUs share it.

Nearly every VM file includes the generated qstr and root pointer headers, so
they must not follow the C modules that a SKU enables. They are made from
markers: the MP_QSTR_x and MP_REGISTER_x(...) of each preprocessed source, united
with those in the plain text of every module, on or off. The first set makes the
headers sufficient; the second makes them the same for all SKUs. Each stage
writes sorted, distinct lines, so an unchanged set stops the rebuild there.
"""

load(":cc.star", "cc_archive", "cc_compile", "cc_info", "cc_preprocess")
load(":micropython_tree.star", "PYTHON_FLAGS", "run_driver", "tree_file")

_QSTR = "MP_QSTR_[_a-zA-Z0-9]+"
_TEXT = r'MP_COMPRESSED_ROM_TEXT\("[^"]*"\)'

# An argument list, up to the first ");".
_ARGUMENTS = r"\(([^)]|\)+[^;)])*\)+;"

# Of grep's exit codes, 1 only says that nothing matched.
_PICK = """export LC_ALL=C
pattern=$1 out=$2; shift 2
grep -aohE -e "$pattern" -- "$@" > "$out" || test $? = 1 || exit
exec sort -u -o "$out" "$out"
"""

# The preprocessor must see the conditions of a qstr list, but not its strings.
_QUOTE = """out=$1; shift
for list; do sed 's/^Q(.*)/"&"/' "$list" || exit; echo; done > "$out"
"""

_HEADER_SCRIPTS = ["makeqstrdefs.py", "makeqstrdata.py", "make_root_pointers.py", "makemoduledefs.py", "makecompresseddata.py"]
_QSTR_FLAGS = ["-DNO_QSTR", "-P"]

def _pick(ctx, name, patterns, files):
    out = ctx.actions.declare_file("%s/markers/%s.txt" % (ctx.label.name, name))
    ctx.actions.run_shell(
        command = _PICK,
        arguments = ["|".join(patterns), out.path] + [f.path for f in files],
        inputs = files,
        outputs = [out],
        mnemonic = "qstr",
    )
    return out

def _markers(ctx, part, base):
    """Returns a list of the File with a part's markers, or an empty list."""
    info = cc_info(deps = [base] + part.deps)
    flags = part.copts + _QSTR_FLAGS
    folder = "%s/preprocessed/%s/" % (ctx.label.name, part.name)
    declare = ctx.actions.declare_file
    texts = []
    for language, extensions in [("c", ("c",)), ("c++", ("cc", "cpp"))]:
        srcs = [src for src in part.srcs if src.extension in extensions and not (part.name == "vm" and src.basename.startswith("nlr"))]
        if srcs:
            outs = [declare(folder + src.path + ".i") for src in srcs]
            cc_preprocess(ctx, srcs, outs, info, copts = flags, language = language)
            texts += outs
    return [_pick(ctx, part.name, [_QSTR, _TEXT, "MP_REGISTER_[A-Z_]+" + _ARGUMENTS], texts)] if texts else []

def _text_markers(ctx, texts):
    if not texts:
        return []
    out = ctx.actions.declare_file(ctx.label.name + "/markers/text.txt")
    run_driver(ctx, "micropython_markers.py", [out.path] + [f.path for f in texts], texts, [out], "qstr")
    return [out]

def _definitions(ctx, tree, base, qstrdefs, copts):
    """Preprocesses the qstr lists, and with them the questions about the VM's configuration."""
    lists = [tree_file(tree, "py/qstrdefs.h")] + qstrdefs + [internal.source("external/vbuild/micropython_probe.h")]
    quoted = ctx.actions.declare_file(ctx.label.name + "/qstrdefs.c")
    ctx.actions.run_shell(
        command = _QUOTE,
        arguments = [quoted.path] + [f.path for f in lists],
        inputs = lists,
        outputs = [quoted],
        mnemonic = "qstr",
    )
    out = ctx.actions.declare_file(ctx.label.name + "/qstrdefs.i")
    cc_preprocess(ctx, [quoted], [out], base, copts = copts + _QSTR_FLAGS)
    return out

def _header(ctx, folder, name):
    return ctx.actions.declare_file("%s/%s/genhdr/%s" % (ctx.label.name, folder, name))

def _with_headers(base, headers):
    folders = {h.dirname.removesuffix("/genhdr"): None for h in headers}
    return cc_info(deps = [base], hdrs = headers, includes = folders.keys())

def _version_header(ctx, tree):
    out = _header(ctx, "version", "mpversion.h")
    inputs = [tree_file(tree, "py/makeversionhdr.py"), tree_file(tree, "py/mpconfig.h")]
    run_driver(ctx, "micropython_headers.py", ["version", tree.root, out.path], inputs, [out], "qstr")
    return out

def _module_table(ctx, tree, folder, markers):
    registrations = _pick(ctx, folder, ["MP_REGISTER_[A-Z_]*MODULE[A-Z_]*" + _ARGUMENTS], markers)
    script = tree_file(tree, "py/makemoduledefs.py")
    out = _header(ctx, folder, "moduledefs.h")
    ctx.actions.run(
        executable = "python3",
        arguments = PYTHON_FLAGS + [script.path, registrations.path],
        inputs = [script, registrations],
        outputs = [out],
        stdout = out,
        mnemonic = "qstr",
    )
    return out

def vm_part(name, srcs, copts, deps = [], library_srcs = []):
    """Describes sources that are built with the VM, but apart from it.

    Args:
      name: a relative path that no other part of the VM has.
      srcs: Files that go through the qstr pass.
      copts: their flags.
      deps: Targets or CcInfos that only these sources see.
      library_srcs: Files that are only compiled.

    Returns:
      An element for build_vm's parts.
    """
    return struct(name = name, srcs = srcs, copts = copts, deps = deps, library_srcs = library_srcs)

def build_vm(ctx, tree, base, copts, tree_srcs, parts = [], texts = [], qstrdefs = [], longint_impl = ""):
    """Generates the VM's headers, and compiles it with its parts.

    Args:
      ctx: the rule's context.
      tree: from open_tree.
      base: the CcInfo that every source sees.
      copts: flags for the tree's sources.
      tree_srcs: Files of the tree to compile beside those in py.
      parts: from vm_part: the port and the enabled modules.
      texts: Files whose qstrs the VM holds, compiled or not.
      qstrdefs: lists of further qstrs.
      longint_impl: the long integers that the VM must turn out to have, or "".

    Returns:
      struct(info, libraries, qstrs, settings, arch); see MicroPythonRuntimeInfo.
    """
    name = ctx.label.name
    base = _with_headers(base, [_version_header(ctx, tree)])
    core = vm_part("vm", tree.sources + tree_srcs, copts)
    core_markers = _markers(ctx, core, base)
    markers = core_markers + [m for part in parts for m in _markers(ctx, part, base)]
    stable = _pick(ctx, "stable", [_QSTR, _TEXT, "MP_REGISTER_ROOT_POINTER" + _ARGUMENTS], markers + _text_markers(ctx, texts))
    definitions = _definitions(ctx, tree, base, qstrdefs, copts)

    headers = [_header(ctx, "stable", h) for h in ["qstrdefs.generated.h", "root_pointers.h", "compressed.data.h"]]
    qstrs, settings, arch = [_header(ctx, "stable", f) for f in ["qstrdefs.preprocessed.h", "settings.json", "arch.txt"]]
    run_driver(
        ctx,
        "micropython_headers.py",
        ["headers", tree.root, qstrs.dirname, stable.path, definitions.path] + ([longint_impl] if longint_impl else []),
        [stable, definitions] + [tree_file(tree, "py/" + script) for script in _HEADER_SCRIPTS],
        headers + [qstrs, settings, arch],
        "qstr",
    )

    # Many files include moduledefs.h, but only objmodule.c uses its table. The
    # others get one that lists the tree's own modules.
    info = _with_headers(base, headers + [_module_table(ctx, tree, "tree_modules", core_markers)])
    table_info = _with_headers(base, headers + [_module_table(ctx, tree, "enabled_modules", markers)])
    table = tree_file(tree, "py/objmodule.c")
    objects = cc_compile(ctx, [table], table_info, copts = copts, name = name + "/table")
    for part in parts:
        part_info = cc_info(deps = [info] + part.deps)
        objects = objects + cc_compile(ctx, part.srcs + part.library_srcs, part_info, copts = part.copts, name = name + "/" + part.name)

    # As in MicroPython's own build, the port and the modules are linked whole:
    # they hold vector tables, and override weak functions.
    vm_objects = cc_compile(ctx, [src for src in core.srcs if src.path != table.path], info, copts = copts, name = name + "/vm")
    libraries = [
        cc_archive(ctx, objects, name = name + "_port", alwayslink = True, copts = copts + [flag for part in parts for flag in part.copts]),
        cc_archive(ctx, vm_objects, name = name + "_vm", copts = copts),
    ]
    return struct(info = info, libraries = libraries, qstrs = qstrs, settings = settings, arch = arch)
