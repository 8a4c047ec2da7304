"""The rules that know no language."""

load(":providers.star", "OutputGroupInfo")

def _filegroup_impl(ctx):
    if ctx.attr.output_group:
        groups = [getattr(src[OutputGroupInfo], ctx.attr.output_group, None) for src in ctx.attr.srcs if OutputGroupInfo in src]
        parts = [depset(group) if type(group) == "list" else group for group in groups if group != None]
        if ctx.attr.srcs and not parts:
            fail("output_group: nothing in srcs has the group %r\ncorrect the name, or have the rule return it in OutputGroupInfo" % ctx.attr.output_group)
    else:
        parts = [src.files for src in ctx.attr.srcs]
    runfiles = ctx.runfiles(ctx.files.data).merge_all([target[DefaultInfo].default_runfiles for target in ctx.attr.srcs + ctx.attr.data])
    return [DefaultInfo(files = depset(transitive = parts), runfiles = runfiles)]

filegroup = rule(
    implementation = _filegroup_impl,
    doc = "One name for some files.",
    attrs = {
        "srcs": attr.label_list(allow_files = True, doc = "The files, or the targets that make them."),
        "data": attr.label_list(allow_files = True, doc = "Files that go along where the group is a tool, or a test's data."),
        "output_group": attr.string(doc = "Take this field of each target's `OutputGroupInfo`, in place of its default files."),
    },
)

def _alias_impl(ctx):
    return ctx.attr.actual

alias = rule(
    implementation = _alias_impl,
    doc = "Another name for a target, or with `select()`, one name for several.",
    attrs = {"actual": attr.label(mandatory = True, allow_files = True, doc = "The target or file that this stands for.")},
)

def _quote(files):
    return " ".join([internal.shell_quote(file.path) for file in files])

def _expand(ctx):
    """Replaces the $ variables in a genrule's command."""
    srcs, outs = ctx.files.srcs, ctx.outputs.outs
    folder = "/".join([part for part in [ctx.bin_dir.path, ctx.label.workspace_root, ctx.label.package] if part])
    values = {
        "@D": internal.shell_quote(outs[0].dirname if len(outs) == 1 else folder),
        "BINDIR": ctx.bin_dir.path,
        "GENDIR": ctx.bin_dir.path,
        "OUTS": _quote(outs),
        "RULEDIR": internal.shell_quote(folder),
        "SRCS": _quote(srcs),
    }
    for name, files in [("<", srcs), ("@", outs)]:
        if len(files) == 1:
            values[name] = _quote(files)

    parts = []
    for chunk in ctx.attr.cmd.split("$$"):
        pieces = chunk.split("$")
        text = pieces[0]
        for piece in pieces[1:]:
            name, closed, rest = piece[1:].partition(")") if piece.startswith("(") else (piece[:1], "x", piece[1:])
            if closed and name.split(" ")[0].removesuffix("s") in ("location", "execpath", "rootpath"):
                text += ctx.expand_location("$(%s)" % name) + rest
            elif closed and name in values:
                text += values[name] + rest
            elif name in ("<", "@"):
                fail("cmd: $%s needs exactly one file in %s\nuse %s" % ((name, "srcs", "$(SRCS)") if name == "<" else (name, "outs", "$(OUTS)")))
            else:
                fail("cmd: $%s is not a variable of genrule\nwrite $$ for a dollar sign that the shell should see" % piece.split(" ")[0])
        parts.append(text)
    return "$".join(parts)

def _genrule_impl(ctx):
    outs = ctx.outputs.outs
    if ctx.attr.executable and len(outs) != 1:
        fail("an executable genrule has exactly one file in outs")
    ctx.actions.run_shell(
        command = "set -euo pipefail; " + _expand(ctx),
        inputs = ctx.files.srcs,
        tools = ctx.attr.tools,
        outputs = outs,
        mnemonic = "genrule",
        progress_message = ctx.attr.message or None,
        execution_requirements = {tag: "1" for tag in ctx.attr.tags},
    )
    return [DefaultInfo(files = depset(outs), executable = outs[0] if ctx.attr.executable else None)]

genrule = rule(
    implementation = _genrule_impl,
    doc = "Files that a bash command makes. Each program that the command names counts by its content. The tag `no-cache` runs it on every build.",
    attrs = {
        "srcs": attr.label_list(allow_files = True, doc = "What the command reads."),
        "outs": attr.output_list(mandatory = True, allow_empty = False, doc = "What it writes."),
        "cmd": attr.string(mandatory = True, doc = "The command. It may use `$@`, `$<`, `$(SRCS)`, `$(OUTS)`, `$(@D)`, `$(RULEDIR)`, `$(location LABEL)` and `$$`."),
        "tools": attr.label_list(allow_files = True, cfg = "exec", doc = "Scripts and programs that it runs, built for this machine."),
        "executable": attr.bool(doc = "Whether its one output is a program that `vbuild run` starts."),
        "message": attr.string(doc = "What progress lines show."),
    },
)
