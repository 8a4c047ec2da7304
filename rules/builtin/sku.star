"""The `sku` rule, which turns layers of configuration and a set of libraries into one image."""

load(":board_manifest.star", "board_manifest")
load(":cc.star", "cc_archive", "cc_compile", "cc_info", "cc_link", "cc_preprocess")
load(":devicetree.star", "DEVICETREE_SKU_ATTRS", "devicetree")
load(":flags.star", "split_flags")
load(":fleet.star", "contents")
load(":images.star", "IMAGES_SKU_ATTRS", "images")
load(":kconfig.star", "KCONFIG_SKU_ATTRS", "kconfig_resolve")
load(":params.star", "PARAMS_SKU_ATTRS", "params")
load(":providers.star", "BoardInfo", "CcInfo", "OutputGroupInfo", "SkuInfo")
load(":sbom.star", "sbom")

# No path below holds the SKU's name until _publish, so that equal work of two SKUs has equal keys.

def _symbol_name(name):
    return "".join([c if c.isalnum() else "_" for c in name.upper().elems()])

def _board_symbols(manifest):
    symbols = {"BOARD_HAS_" + _symbol_name(name): value for name, value in (manifest.capabilities or {}).items()}
    symbols.update({"BOARD_DRIVER_" + _symbol_name(name): True for name in manifest.drivers})
    symbols["BOARD_DRIVERS"] = "\n".join(manifest.drivers)
    return symbols

def _version_header(ctx):
    header = internal.declare(ctx, "config/firmware_version.h")

    # Octal escapes keep any text from ending the string, or from forming a trigraph.
    escaped = ["%c" % byte if 32 <= byte and byte < 127 and chr(byte) not in "\"\\?" else "\\" + ("00%o" % byte)[-3:] for byte in ctx.attr.version.elem_ords()]
    ctx.actions.write(header, "#define FIRMWARE_VERSION \"%s\"\n" % "".join(escaped))
    return header

def _linker_script(ctx, script, info):
    if not script or script.extension != "S":
        return script
    found = internal.discover(ctx, "cc.includes", {"dirs": ["."] + info.includes.to_list(), "file": script})
    preprocessed = internal.declare(ctx, "image/linker.ld")
    cc_preprocess(ctx, [script], [preprocessed], cc_info(deps = [info], hdrs = [found]), ["-P", "-undef"], language = "assembler-with-cpp")
    return preprocessed

def _convert(ctx, board, elf, name, format):
    if not board.toolchain.prefix:
        return None
    out = internal.declare(ctx, "image/" + name)
    ctx.actions.run(
        executable = board.toolchain.tool("objcopy"),
        arguments = ["-O", format, elf, out],
        inputs = [elf],
        outputs = [out],
        mnemonic = "objcopy",
        progress_message = name,
    )
    return out

def _publish(ctx, name, file):
    declare = ctx.actions.declare_directory if file.is_directory else ctx.actions.declare_file
    published = declare(ctx.label.name + "/" + name)
    ctx.actions.symlink(output = published, target_file = file)
    return published

def _sku_impl(ctx):
    board = ctx.attr.board[BoardInfo]
    manifest = board_manifest(ctx, board)
    tree = devicetree(ctx, board)
    options = kconfig_resolve(ctx, board, tree.model)
    parameters = params(ctx)
    parts = [manifest, tree, options, parameters]
    internal.survey(ctx.label, explanation = options.explanation, model = tree.model, params = ctx.files.params, schema = ctx.file.params_schema)

    symbols = internal.symbols(ctx, options.symbols, _board_symbols(manifest))
    internal.configure(
        ctx,
        symbols = symbols,
        settings = {"toolchain": board.toolchain},
        slot = [header for part in parts for header in part.headers] + [_version_header(ctx)],
    )
    internal.set(ctx, "copts", split_flags(internal.resolve(ctx, ctx.attr.copts)))
    own = cc_compile(ctx, parameters.srcs, cc_info(), copts = ["-w"], name = "params", shared = True)
    info = cc_info(
        deps = internal.resolve(ctx, ctx.attr.deps) + internal.resolve(ctx, board.attr.deps),
        libraries = [cc_archive(ctx, own, name = "params", shared = True)] if own else [],
        extras = manifest.extras,
    )
    if not info.libraries:
        fail("it has nothing to link\nlist a library with sources in deps, and check that its enabled_if holds")

    elf = internal.declare(ctx, "image/firmware.elf")
    map_file = internal.declare(ctx, "image/firmware.map")
    linkopts = split_flags(internal.resolve(ctx, ctx.attr.linkopts))
    cc_link(
        ctx,
        elf,
        info,
        linkopts = linkopts,
        script = _linker_script(ctx, board.linker_script, info),
        script_folder = board.linker_script and board.linker_script.dirname,
        map_file = map_file,
    )
    firmware = struct(
        elf = elf,
        map = map_file,
        bin = _convert(ctx, board, elf, "firmware.bin", "binary"),
        hex = _convert(ctx, board, elf, "firmware.hex", "ihex"),
        model = tree.model,
        params = parameters.partition,
        extras = info.extras.to_list(),
        version = ctx.attr.version,
    )
    flashable = images(ctx, board, firmware)
    parts += [flashable, sbom(ctx, board, firmware, info.libraries.to_list())]

    made = {file.basename: file for file in [elf, map_file, firmware.bin, firmware.hex] if file}
    for part in parts:
        made.update(part.outputs)
    outputs = {name: _publish(ctx, name, file) for name, file in made.items()}

    record = ctx.actions.declare_file(ctx.label.name + "/record.json")
    layers = [layer for part in parts for layer in part.layers]
    sections = contents(ctx, tree, parameters, info, firmware.extras)
    internal.survey(
        ctx.label,
        board = str(board.label),
        bootloader = str(ctx.attr.bootloader.label) if ctx.attr.bootloader else "",
        version = ctx.attr.version,
        flags = internal.setting(ctx, "copts") + linkopts,
        symbols = symbols,
        dot_config = options.outputs[".config"],
        elf = elf,
        layers = layers,
        memory = flashable.record["memory"],
        **sections
    )
    internal.record(
        ctx,
        output = record,
        sku = str(ctx.label),
        board = str(board.label),
        version = ctx.attr.version,
        config = json.encode(ctx.attr.config),
        layers = layers,
        outputs = outputs.values(),
        tools = [(extra.name, extra.file, extra.version) for extra in firmware.extras if extra.kind == "tool"],
        sections = sections | flashable.record,
    )
    database = ctx.actions.declare_file(ctx.label.name + "/compile_commands.json")
    generated = ctx.actions.declare_directory(ctx.label.name + "/generated")
    internal.compile_commands(ctx, output = database, generated = generated, program = elf)
    outputs.update({"compile_commands.json": database, "record.json": record})

    return [
        DefaultInfo(files = depset(outputs.values() + [generated])),
        OutputGroupInfo(**{name: depset([file]) for name, file in outputs.items()}),
        SkuInfo(
            board = board.label,
            devicetree = tree.model,
            elf = outputs["firmware.elf"],
            bin = outputs.get("firmware.bin"),
            hex = outputs.get("firmware.hex"),
            outputs = outputs,
            runner = board.attr.runner or (None if board.toolchain.prefix else ["{elf}"]),
        ),
    ]

sku = internal.configures(rule(
    implementation = _sku_impl,
    doc = "One product: a board, layers of configuration, and the libraries that are built under them.",
    attrs = KCONFIG_SKU_ATTRS | DEVICETREE_SKU_ATTRS | PARAMS_SKU_ATTRS | IMAGES_SKU_ATTRS | {
        "board": attr.label(mandatory = True, providers = [BoardInfo], doc = "The SKU's `board`."),
        "deps": internal.late(attr.label_list(providers = [CcInfo], doc = "The libraries of the image.")),
        "copts": internal.late(attr.string_list(doc = "Flags for every compile of this SKU. It then shares objects only with SKUs that have the same.")),
        "linkopts": internal.late(attr.string_list(doc = "Flags for the link.")),
        "version": attr.string(doc = "The firmware's version: `FIRMWARE_VERSION` in `firmware_version.h`, and `version` in `record.json`."),
    },
))
