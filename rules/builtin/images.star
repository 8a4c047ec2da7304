"""What a SKU makes after the link: its files, their images, signed firmware and the factory image."""

load(":board_manifest.star", "check_drivers_frozen")
load(":images_tools.star", "LittlefsInfo", "SigningInfo")
load(":providers.star", "SkuInfo")

IMAGES_BOARD_ATTRS = {
    "bootloader_offset": attr.int(
        doc = "With ESP-IDF's CSV: where the chip expects its bootloader. By default CONFIG_BOOTLOADER_OFFSET_IN_FLASH, or 0.",
        default = -1,
    ),
    "flash_address": attr.int(
        doc = "The address of the flash's first byte in `.hex` and `.uf2` files. By default, the devicetree's, or 0.",
        default = -1,
    ),
    "partition_table": attr.label(
        doc = "A partition table as ESP-IDF's CSV. By default the devicetree's `fixed-partitions` are the table.",
        allow_single_file = True,
    ),
    "partition_table_offset": attr.int(
        doc = "With ESP-IDF's CSV: where the table itself lies. By default CONFIG_PARTITION_TABLE_OFFSET, or 0x8000.",
        default = -1,
    ),
    "uf2_family": attr.string(doc = "The family of `factory.uf2`: a name such as `RP2040`, or a number such as `0xe48bff56`."),
}

IMAGES_SKU_ATTRS = {
    "bootloader": attr.label(doc = "Another SKU, whose firmware goes into one of `partitions`.", providers = [SkuInfo]),
    "littlefs": attr.label(doc = "A `littlefs` target. With it the SKU's files also come out as `files.littlefs`.", providers = [LittlefsInfo]),
    "partition_data": attr.label_keyed_string_dict(doc = "More content for the factory image: from a file to its partition.", allow_files = True),
    "partition_table": attr.label(doc = "ESP-IDF's CSV, in place of the board's table.", allow_single_file = True),
    "partitions": attr.string_dict(
        doc = "What the factory image holds: from a partition's name to `firmware`, `bootloader`, `params`, `littlefs` or `romfs`.",
    ),
    "sign": attr.label(doc = "A `signing_command`. Its result is `firmware.signed.bin`, which the factory image then holds.", providers = [SigningInfo]),
}

_SIGNED = "firmware.signed.bin"

# What `partitions` can name, and what to do when the SKU has none.
_CONTENTS = {
    "bootloader": "set `bootloader` to a SKU with a cross toolchain",
    "firmware": "a factory image needs a cross toolchain",
    "littlefs": "set `littlefs` to a littlefs() target",
    "params": "set `params`",
    "romfs": "add a device_files() or device_library() target to `deps`",
}

def images(ctx, board, firmware):
    """Declares everything that follows the link.

    Args:
      ctx: the context of the sku rule.
      board: the SKU's BoardInfo.
      firmware: a struct of elf, bin, hex, map, model, params, extras and version.

    Returns:
      A struct of outputs, headers, layers and record.
    """
    check_drivers_frozen(firmware.extras)
    files = _device_files(firmware.extras)
    table = _table(ctx, board, firmware)
    outputs = {"files" + entry["path"]: entry["file"] for entry in files}
    contents = {}
    if files:
        outputs["files.romfs"] = _step(ctx, "romfs", "files.romfs", {"files": files})
        contents["romfs"] = {"file": outputs["files.romfs"]}
    if ctx.attr.littlefs:
        outputs["files.littlefs"] = _littlefs(ctx, files, table)
        contents["littlefs"] = {"file": outputs["files.littlefs"]}
    if ctx.attr.sign:
        outputs[_SIGNED] = _sign(ctx, firmware)
    if firmware.bin:
        contents["firmware"] = {"elf": firmware.elf, "file": outputs.get(_SIGNED, firmware.bin), "signed": _SIGNED in outputs}
    if firmware.params:
        contents["params"] = {"file": firmware.params}
    if ctx.attr.bootloader:
        contents.update(_bootloader(ctx))

    memory = {"elf": firmware.elf, "map": firmware.map}
    record = {}
    layers = []
    if ctx.attr.partitions or ctx.attr.partition_data:
        factory, record["partitions"] = _factory(ctx, board, table, contents)
        outputs.update(factory)

        # The table tells the limit, so the sizes need not wait for signing, which runs in every build.
        memory.update(table = table, slots = [name for name, content in ctx.attr.partitions.items() if content == "firmware"])
        layers = [table["csv"]] if table["csv"] else []
    record["memory"] = _step(ctx, "memory", "memory.json", memory)
    return struct(outputs = outputs, headers = [], layers = layers, record = record)

def _step(ctx, verb, name, args):
    out = internal.declare(ctx, "image/" + name)
    internal.step(ctx, "image." + verb, args = dict(args, out = out.path), outputs = [out], kind = "memory" if verb == "memory" else "image")
    return out

def _only_file(target):
    files = target[DefaultInfo].files.to_list()
    if len(files) != 1:
        fail("%s gives %d files, but a partition holds exactly one" % (target.label, len(files)))
    return files[0]

def _device_files(extras):
    """Returns the SKU's files in the order of their paths, each of which has one owner."""
    by_path = {}
    for extra in extras:
        if extra.kind != "device_file":
            continue
        first = by_path.setdefault(extra.path, extra)
        if first.owner != extra.owner or first.file.path != extra.file.path:
            fail("the device path %s has two owners\n%s\n%s\nmove one of the files, or leave one owner out" % (extra.path, first.owner, extra.owner))
    for path, extra in by_path.items():
        parts = path.split("/")
        for n in range(2, len(parts)):
            folder = "/".join(parts[:n])
            if folder in by_path:
                fail("the device path %s is both a file and the folder of %s\n%s\n%s\nmove one of the files" % (folder, path, by_path[folder].owner, extra.owner))
        if path.endswith(".mpy") and path[:-4] + ".py" in by_path:
            source = by_path[path[:-4] + ".py"]
            if source.owner != extra.owner:
                fail("the module at %s has two owners, and hides %s\n%s\n%s\nleave one owner out" % (source.path, path, source.owner, extra.owner))
    return [{"file": by_path[path].file, "path": path} for path in sorted(by_path)]

def _offset(ctx, board, attribute, symbol, default):
    """Returns an offset that the board or the Kconfig gives. The firmware goes by the latter, so they must agree."""
    given, configured = getattr(board.attr, attribute), ctx.config.get(symbol, None)
    if type(configured) != "int":
        return given if given >= 0 else default
    if given >= 0 and given != configured:
        fail("the board's %s is 0x%x, but %s is 0x%x\nremove the attribute, or make them agree" % (attribute, given, symbol, configured))
    return configured

def _table(ctx, board, firmware):
    csv = ctx.attr.partition_table or board.attr.partition_table
    return {
        "bootloader_offset": _offset(ctx, board, "bootloader_offset", "CONFIG_BOOTLOADER_OFFSET_IN_FLASH", 0),
        "csv": _only_file(csv) if csv else None,
        "flash_address": board.attr.flash_address if board.attr.flash_address >= 0 else None,
        "model": None if csv else firmware.model,
        "table_offset": _offset(ctx, board, "partition_table_offset", "CONFIG_PARTITION_TABLE_OFFSET", 0x8000),
    }

def _littlefs(ctx, files, table):
    info = ctx.attr.littlefs[LittlefsInfo]
    partitions = [name for name, content in ctx.attr.partitions.items() if content == "littlefs"]
    request = _step(ctx, "littlefs_request", "littlefs.request", dict(
        info.geometry,
        files = files,
        partitions = partitions,
        table = table if partitions else None,
    ))
    out = internal.declare(ctx, "image/files.littlefs")
    ctx.actions.run(executable = info.tool, arguments = [request.path, out.path], inputs = [request], outputs = [out], mnemonic = "littlefs")
    return out

def _sign(ctx, firmware):
    info = ctx.attr.sign[SigningInfo]
    unsigned = firmware.bin or firmware.elf
    out = internal.declare(ctx, "image/" + _SIGNED)
    ctx.actions.run(
        executable = "sh",
        arguments = ["-ec", info.command],
        env = {"ELF": firmware.elf.path, "IN": unsigned.path, "OUT": out.path, "VERSION": firmware.version or ""},
        inputs = depset([unsigned, firmware.elf] + info.data),
        outputs = [out],
        mnemonic = "sign",
        execution_requirements = {"local": "1", "no-cache": "1"},
    )
    return out

def _bootloader(ctx):
    if "bootloader" not in ctx.attr.partitions.values():
        fail("`bootloader` is set, but no partition holds it\nadd an entry such as \"boot\": \"bootloader\" to `partitions`")
    sku = ctx.attr.bootloader[SkuInfo]
    if not sku.bin:
        return {}
    return {"bootloader": {"elf": sku.elf, "file": sku.outputs.get(_SIGNED, sku.bin), "signed": _SIGNED in sku.outputs}}

def _factory(ctx, board, table, contents):
    placements = []
    for partition, content in ctx.attr.partitions.items():
        if content not in _CONTENTS:
            fail("`partitions` puts %r into %s\nit can be one of: %s; for a file of your own use `partition_data`" % (content, partition, ", ".join(_CONTENTS.keys())))
        if content not in contents:
            fail("`partitions` puts %s into %s, but this SKU has none\n%s" % (content, partition, _CONTENTS[content]))
        placements.append(dict(contents[content], content = content, partition = partition))
    for target, partition in ctx.attr.partition_data.items():
        file = _only_file(target)
        placements.append({"content": file.short_path, "file": file, "partition": partition})

    names = ["factory.bin", "factory.hex", "factory.uf2"] + (["partition-table.bin"] if table["csv"] else [])
    outputs = {name: internal.declare(ctx, "image/" + name) for name in names}
    report = internal.declare(ctx, "image/partitions.json")
    internal.step(
        ctx,
        "image.factory",
        args = {"folder": report.dirname, "placements": placements, "table": table, "uf2_family": board.attr.uf2_family},
        outputs = outputs.values() + [report],
        kind = "image",
    )
    return outputs, report
