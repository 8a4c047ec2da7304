"""Freezes manifests into a VM."""

load(":cc.star", "cc_archive", "cc_compile", "cc_info")
load(":micropython_mpy.star", "compile_mpy", "python_source")
load(":micropython_providers.star", "ManifestInfo", "MicroPythonRuntimeInfo")
load(":micropython_tree.star", "run_driver")
load(":mip.star", "mip_modules")
load(":sbom.star", "sbom_file", "sbom_files")

def _merge(ctx, modules):
    """Returns each module once, in order of name, so that equal sets give equal actions."""
    described = [
        {"target": m.target, "source": m.file.path, "kind": m.kind, "opt": m.opt, "version": getattr(m, "version", ""), "origin": m.origin}
        for m in modules
    ]
    files = {m.file.path: m.file for m in modules}
    return [struct(file = files[m["source"]], **m) for m in internal.call(ctx, "micropython.merge", {"modules": described})]

def _check_c_modules(manifests, runtime):
    for manifest in manifests:
        for wanted in getattr(manifest, "c_modules", depset()).to_list():
            if wanted.path not in runtime.c_modules:
                fail(("%s: c_module() asks for %s, which the runtime does not hold\n" % (wanted.origin, wanted.path)) +
                     "give that folder's micropython.mk to a micropython_c_module, list it in the runtime's modules, and see that it is enabled")

def _bill(wanted, modules):
    stated = {m.file.path: {name: getattr(m.about, name) for name in dir(m.about)} for m in wanted if hasattr(m, "about")}
    return sbom_files([sbom_file("frozen-module", m.target, m.file, **stated.get(m.file.path, {})) for m in modules])

def _precompile(ctx, scripts):
    """Compiles mpy-tool.py once, which would be about a fifth of each of its runs."""
    out = internal.declare(ctx, "micropython/freeze_scripts.marshal")
    run_driver(ctx, "micropython_precompile.py", [out.path] + [script.path for script in scripts], scripts, [out], "python-compile")
    return out

def _freeze_impl(ctx):
    runtime = ctx.attr.runtime[MicroPythonRuntimeInfo]
    manifests = [target[ManifestInfo] for target in ctx.attr.manifests]
    _check_c_modules(manifests, runtime)
    modules = depset(transitive = [m.modules for m in manifests]).to_list()
    packages = depset(transitive = [m.packages for m in manifests]).to_list()
    wanted = modules + mip_modules(ctx, packages)
    modules = _merge(ctx, wanted)

    code = _precompile(ctx, runtime.freeze_scripts)
    inputs = runtime.freeze_scripts + [code, runtime.qstrs, runtime.settings]
    listing = []
    for m in modules:
        name, file = m.target.rpartition(".")[0] + ".py", m.file
        if m.kind == "mpy":
            file = compile_mpy(ctx, runtime, file, name, m.opt, m.version)
        elif m.kind == "str":
            file = python_source(ctx, file).file
        inputs.append(file)
        listing += [m.kind, name, file.path]

    # Without precompiled files to check, CPUs with one VM configuration share the action.
    arch = "-"
    if "precompiled" in [m.kind for m in modules]:
        arch = runtime.arch.path
        inputs.append(runtime.arch)
    frozen = internal.declare(ctx, "micropython/frozen_content.c")
    arguments = [runtime.root, code.path, runtime.qstrs.path, runtime.settings.path, arch, frozen.path] + listing
    run_driver(ctx, "micropython_freeze.py", arguments, inputs, [frozen], "freeze")

    # Linked whole, so that two of these in one SKU collide, and neither is silently left out.
    objects = cc_compile(ctx, [frozen], runtime.info, copts = runtime.copts, name = "micropython_frozen", shared = True)
    library = cc_archive(ctx, objects, name = "micropython_frozen", alwayslink = True, shared = True, copts = runtime.copts)
    contents = struct(kind = "frozen", targets = tuple([m.target for m in modules]))
    return [DefaultInfo(files = depset([frozen])), cc_info(deps = [ctx.attr.runtime], libraries = [library], extras = [contents, _bill(wanted, modules)])]

micropython_freeze = rule(
    implementation = _freeze_impl,
    doc = "A VM with Python frozen into it. A SKU has one of these in its deps.",
    attrs = {
        "runtime": attr.label(mandatory = True, providers = [MicroPythonRuntimeInfo], doc = "The micropython_runtime."),
        "manifests": attr.label_list(providers = [ManifestInfo], doc = "What to freeze."),
    },
)
