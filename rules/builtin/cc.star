"""C, C++ and assembly."""

load(":flags.star", "split_flags", "unquote_defines")
load(":providers.star", "CcInfo")
load(":sbom.star", "SBOM_LIBRARY_ATTRS", "sbom_headers", "sbom_library")
load(":toolchain.star", "HOST_TOOLCHAIN")

# Stands for the generated headers of whichever SKU an action runs for.
_CONFIG = internal.slot()

_CONFIG_FLAGS = ["-I" + _CONFIG.path, "-include", _CONFIG.path + "/autoconf.h"]

# What --compilation_mode puts before and after a toolchain's flags.
_BEFORE, _AFTER = {
    "": ([], []),
    "dbg": ([], ["-Og", "-g"]),
    "opt": (["-O2"], ["-DNDEBUG"]),
}[internal.compilation_mode]

def cc_toolchain(ctx):
    """Returns the SKU's toolchain, or the host's for a tool of the build."""
    return internal.setting(ctx, "toolchain") or HOST_TOOLCHAIN

def cc_includes(ctx, dirs):
    """Returns the logical folders for folders relative to the target's package.

    Args:
      ctx: a rule's context.
      dirs: folders as `includes` names them.

    Returns:
      Each folder among the sources, then among the generated files.
    """
    logical = []
    for folder in dirs:
        parts = []
        for part in "/".join([ctx.label.workspace_root, ctx.label.package, folder]).split("/"):
            if folder.startswith("/") or (part == ".." and not parts):
                fail("includes: %r lies outside the workspace\nbring the folder in with new_local_repository, and depend on a library in it" % folder)
            if part == "..":
                parts.pop()
            elif part not in ("", "."):
                parts.append(part)
        logical += ["/".join(parts) or ".", "/".join([ctx.bin_dir.path] + parts)]
    return logical

def cc_info(deps = [], hdrs = [], includes = [], defines = [], libraries = [], linkopts = [], extras = []):
    """Returns a CcInfo with these things and those of deps, which are Targets or CcInfos."""
    infos = [dep[CcInfo] if type(dep) == "Target" else dep for dep in deps]
    return CcInfo(
        hdrs = depset(hdrs, transitive = [info.hdrs for info in infos]),
        includes = depset(includes, transitive = [info.includes for info in infos], order = "preorder"),
        defines = depset(defines, transitive = [info.defines for info in infos]),
        libraries = depset(libraries, transitive = [info.libraries for info in infos], order = "topological"),
        linkopts = depset([tuple(linkopts)] if linkopts else [], transitive = [info.linkopts for info in infos], order = "topological"),
        extras = depset(extras, transitive = [info.extras for info in infos]),
    )

def _compile(ctx, srcs, outputs, info, copts, data, **kwargs):
    toolchain = cc_toolchain(ctx)
    for_sku = internal.setting(ctx, "toolchain") != None
    roots = ([ctx.label.workspace_root] if ctx.label.workspace_root else []) + [".", ctx.bin_dir.path]
    flags = ["-iquote" + root for root in roots] + ["-I" + folder for folder in info.includes.to_list()]
    flags += ["-D" + define for define in info.defines.to_list()]
    if data:
        flags += ["-Wa,-I" + folder for folder in depset([file.dirname for file in data] + cc_includes(ctx, ["."])).to_list()]
    if for_sku:
        # Generated headers come first, so that a stale sdkconfig.h cannot win. But params.h is a name that teams use too.
        own_params = "params.h" in [header.basename for header in info.hdrs.to_list()]
        flags = flags + _CONFIG_FLAGS if own_params else _CONFIG_FLAGS + flags
        flags = _BEFORE + toolchain.copts + _AFTER + flags + internal.setting(ctx, "copts") + internal.copts
    else:
        flags = toolchain.copts + flags
    internal.compile(
        ctx,
        gcc = toolchain.gcc,
        srcs = srcs,
        outputs = outputs,
        flags = flags + copts,
        hdrs = depset([src for src in srcs if src.is_source], transitive = [info.hdrs]),
        data = data,
        slot = [_CONFIG] if for_sku else [],
        **kwargs
    )

def _declare(ctx, path, shared):
    return internal.declare(ctx, path) if shared else ctx.actions.declare_file(path)

def cc_compile(ctx, srcs, info, copts = [], data = [], name = None, shared = False):
    """Compiles sources, and returns their objects. With `shared`, their paths do not hold the package's name."""
    folder = "_objs/%s/" % (name or ctx.label.name)
    if shared:
        objects = [internal.declare(ctx, folder + src.path + ".o") for src in srcs]
    else:
        declare = ctx.actions.declare_file
        objects = [declare(folder + src.path + ".o") for src in srcs]
    if srcs:
        _compile(ctx, srcs, objects, info, copts, data)
    return objects

def cc_preprocess(ctx, srcs, outs, info, copts = [], language = "c"):
    """Runs the preprocessor on each file, as a compile would."""
    _compile(ctx, srcs, outs, info, copts, [], preprocess = language)

def cc_archive(ctx, objects, name = None, alwayslink = False, shared = False, copts = []):
    """Archives objects that were compiled with copts, and returns an entry for CcInfo's `libraries`."""
    toolchain, lto = cc_toolchain(ctx), _uses_lto(ctx, copts)

    # With no target named, GNU ar first loads every linker plug-in on the machine,
    # which with LLVM's is 35 ms of its 40. The host's ar need not be GNU's.
    target = ["--target=default"] if toolchain.prefix and not lto else []
    archive = _declare(ctx, "_libs/%s.a" % (name or ctx.label.name), shared)
    ctx.actions.run(
        executable = toolchain.tool("gcc-ar" if lto else "ar"),
        # q appends, so two members may have one name.
        arguments = ["qcsD"] + target + [archive] + objects,
        inputs = objects,
        outputs = [archive],
        mnemonic = "archive",
    )
    about = sbom_library(ctx, archive, objects, name if shared else None)
    return struct(file = archive, alwayslink = alwayslink, cxx = _any_cxx(objects), about = about)

def _any_cxx(objects):
    suffixes = (".cc.o", ".cpp.o", ".cxx.o", ".C.o")
    return any([object.path.endswith(suffixes) for object in objects])

def _uses_lto(ctx, copts):
    return any([flag.startswith("-flto") for flag in cc_toolchain(ctx).copts + (internal.setting(ctx, "copts") or []) + internal.copts + copts])

def cc_link(ctx, out, info, objects = [], linkopts = [], script = None, script_folder = None, map_file = None):
    """Links objects and the libraries of a CcInfo.

    Args:
      ctx: a rule's context.
      out: the program to make.
      info: a CcInfo.
      objects: objects to link whole.
      linkopts: flags, after those of the toolchain and the libraries.
      script: a linker script, or None.
      script_folder: where to look for what the script includes.
      map_file: the map to make, or None.
    """
    toolchain = cc_toolchain(ctx)
    libraries = info.libraries.to_list()
    words = [object.path for object in objects] + ["-Wl,--start-group"]
    for library in libraries:
        words += ["-Wl,--whole-archive", library.file.path, "-Wl,--no-whole-archive"] if library.alwayslink else [library.file.path]
    words.append("-Wl,--end-group")

    before = toolchain.copts
    if internal.setting(ctx, "toolchain"):
        before = _BEFORE + toolchain.copts + _AFTER + internal.setting(ctx, "copts") + internal.copts
    if script:
        before = before + ["-L" + script_folder, "-T", script.path]
    after = toolchain.linkopts + [flag for group in info.linkopts.to_list() for flag in group] + linkopts

    # gcc refuses to read a specs file twice, and teams list theirs in both copts and linkopts.
    specs = [flag.lstrip("-") for flag in before if flag.lstrip("-").startswith("specs=")]
    after = [flag for flag in after if flag.lstrip("-") not in specs]
    scripts = [script] if script else []
    internal.link(
        ctx,
        gcc = toolchain.gcc,
        before = before,
        objects = words,
        after = after,
        outputs = [out] + ([map_file] if map_file else []),
        inputs = objects + [library.file for library in libraries],
        scripts = scripts + [internal.discover(ctx, "cc.link_inputs", {"flags": before + after}, inputs = scripts)],
        cxx = any([library.cxx for library in libraries]) or _any_cxx(objects),
    )

_SOURCES = (".c", ".cc", ".cpp", ".cxx", ".C", ".S", ".sx", ".s")

_HEADERS = (".h", ".hh", ".hpp", ".hxx", ".inc", ".inl", ".def", ".ipp", ".tcc")

def _flags(ctx, items):
    return split_flags([ctx.expand_location(item) if "$(" in item else item for item in items])

def _search_folders(ctx):
    prefix = ctx.attr.strip_include_prefix
    if prefix.startswith("/"):
        prefix = "".join(["../" for name in ctx.label.package.split("/") if name]) + "." + prefix
    return cc_includes(ctx, ctx.attr.includes + ([prefix] if prefix else []))

def cc_build(ctx):
    """Compiles a target's srcs, and returns its objects and the arguments of its CcInfo."""
    own = [file for file in ctx.files.srcs if not file.path.endswith(_SOURCES)]
    for file in own:
        if file.is_directory:
            fail("srcs: %s is a folder, and what is in it would not be compiled\nhave its rule declare each source, or list it in hdrs if it holds headers" % file.path)
        if file.path.endswith((".a", ".o")) or (file.is_source and not file.path.endswith(_HEADERS)):
            fail("srcs: %s is neither a source nor a header\nlist it in hdrs if it is included, in data if the assembler reads it, or in a cc_import" % file.path)
    public = dict(deps = ctx.attr.deps, includes = _search_folders(ctx), defines = unquote_defines(ctx.attr.defines), linkopts = _flags(ctx, ctx.attr.linkopts))

    # As in Bazel, a header in srcs can be reached through one in hdrs.
    info = cc_info(hdrs = ctx.files.hdrs + ctx.files.textual_hdrs + own, **public)
    srcs = [file for file in ctx.files.srcs if file.path.endswith(_SOURCES)]
    copts = ["-D" + define for define in unquote_defines(ctx.attr.local_defines)] + _flags(ctx, ctx.attr.copts)
    return cc_compile(ctx, srcs, info, copts, ctx.files.data), info

_INTERFACE_ATTRS = {
    "hdrs": attr.label_list(allow_files = True, doc = "Headers, for this library and those that depend on it. A header that nobody lists cannot be included."),
    "includes": attr.string_list(doc = "Folders, relative to this package, to search for headers here and in all that depend on this."),
    "strip_include_prefix": attr.string(doc = "One more folder to search, as in `includes`. With a leading `/` it is relative to the repository."),
    "defines": attr.string_list(doc = "Macros, as `NAME` or `NAME=VALUE`, for this library and all that depend on it."),
    "linkopts": attr.string_list(doc = "Flags for the link of any image that holds this library."),
    "deps": attr.label_list(providers = [CcInfo], doc = "The libraries that this one uses."),
}

CC_SOURCE_ATTRS = _INTERFACE_ATTRS | {
    "srcs": attr.label_list(allow_files = True, doc = "Sources (`.c`, `.cc`, `.cpp`, `.S`, `.s`), and their own headers."),
    "data": attr.label_list(allow_files = True, doc = "Files that the assembler reads, with `.incbin` or `.include`."),
    "copts": attr.string_list(doc = "Flags for this target's compiles. An item is split at blanks, and may use `$(location LABEL)`."),
    "textual_hdrs": attr.label_list(allow_files = True, doc = "More headers, as in `hdrs`."),
    "linkstatic": attr.bool(doc = "It has no effect: every library is linked statically."),
    "local_defines": attr.string_list(doc = "Macros for this target's compiles alone."),
}

_LIBRARY_ATTRS = SBOM_LIBRARY_ATTRS | {
    "alwayslink": attr.bool(doc = "Link every object, even one that nothing refers to: for vector tables, registrations and overrides of weak symbols."),
    "enabled_if": internal.enabled_if(),
}

def _cc_library_impl(ctx):
    if not ctx.attr.enabled_if:
        return [cc_info()]
    objects, info = cc_build(ctx)
    if not objects:
        return [cc_info(deps = [info], extras = sbom_headers(ctx))]
    library = cc_archive(ctx, objects, alwayslink = ctx.attr.alwayslink, copts = split_flags(ctx.attr.copts))
    return [DefaultInfo(files = depset([library.file])), cc_info(deps = [info], libraries = [library])]

cc_library = rule(
    implementation = _cc_library_impl,
    doc = "C, C++ and assembly sources. They are compiled for each SKU that depends on them, and once for all SKUs that agree on what they read.",
    attrs = CC_SOURCE_ATTRS | _LIBRARY_ATTRS,
)

def _cc_import_impl(ctx):
    if not ctx.attr.enabled_if:
        return [cc_info()]
    return [cc_info(
        deps = ctx.attr.deps,
        hdrs = ctx.files.hdrs,
        includes = _search_folders(ctx),
        defines = unquote_defines(ctx.attr.defines),
        linkopts = _flags(ctx, ctx.attr.linkopts),
        libraries = [struct(file = ctx.file.static_library, alwayslink = ctx.attr.alwayslink, cxx = False, about = sbom_library(ctx, ctx.file.static_library))],
    )]

cc_import = rule(
    implementation = _cc_import_impl,
    doc = "A library that comes compiled, such as a vendor's.",
    attrs = _INTERFACE_ATTRS | _LIBRARY_ATTRS | {
        "static_library": attr.label(mandatory = True, allow_single_file = [".a"], doc = "The archive."),
    },
)

def _cc_binary_impl(ctx):
    objects, info = cc_build(ctx)
    program = ctx.actions.declare_file(ctx.label.name)
    cc_link(ctx, program, info, objects)
    return [DefaultInfo(executable = program)]

cc_binary = internal.for_host(rule(
    implementation = _cc_binary_impl,
    doc = "A program for the machine that runs the build, made with the host's gcc: a generator for `genrule` or for a rule's tool.",
    attrs = CC_SOURCE_ATTRS,
    executable = True,
))
