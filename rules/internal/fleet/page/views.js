
// The views. Each takes the SKUs that the search leaves, and returns what to show.

const data = JSON.parse(document.getElementById("data").textContent);
const overlapTable = atob(data.overlap);
const bootloaders = new Set(data.skus.map((sku) => sku.bootloader));
const isProduct = (sku) => !bootloaders.has(sku.label);
const overlap = (a, b) => overlapTable.charCodeAt(a.index * data.skus.length + b.index);
const sharing = data.sharing || [];
const MAX_COLUMNS = 150;
const WELL_KEPT = 90;
const KINDS = new Map([["symbol", "Options"], ["devicetree", "Hardware"], ["parameter", "Parameters"], ["module", "Modules"]]);

const namesAreUnique = new Set(data.skus.map((sku) => shortName(sku.label))).size === data.skus.length;
data.skus.forEach((sku, index) => Object.assign(sku, { index, name: namesAreUnique ? shortName(sku.label) : sku.label, tests: data.tests[sku.label] }));
data.settings.forEach((setting, index) => Object.assign(setting, {
  index,
  title: setting.prompt || setting.name.replace(/^CONFIG_/, ""),
  words: `${setting.name} ${setting.prompt || ""}`.toLowerCase(),
  isSwitch: setting.values.every((value) => ["", "y", "yes"].includes(value)),
}));

const valueOf = (sku, setting) => setting.values[sku.values[setting.index]];
const unquoted = (value) => value.replace(/^"([^"]*)"$|^<([^<>]*)>$/, "$1$2");
const varies = (skus, setting) => skus.some((sku) => sku.values[setting.index] !== skus[0].values[setting.index]);
const repeatsName = (setting) => data.skus.every((sku) => unquoted(valueOf(sku, setting)) === shortName(sku.label));
const fullness = (use) => (use.limit ? use.used / use.limit : 0);
const severity = (share) => (share >= 0.95 ? "bad" : share >= 0.85 ? "warn" : "");
const nameWidth = textWidth(data.skus.map((sku) => sku.name), 120, 340);
const skuColumn = { title: "SKU", width: nameWidth, text: (sku) => sku.name };
const boardColumn = { title: "Board", width: textWidth(data.skus.map((sku) => shortName(sku.board)), 70, 200), text: (sku) => shortName(sku.board) };

function nearest(sku) {
  return data.skus.reduce((best, other) => (other !== sku && (!best || overlap(sku, other) > overlap(sku, best)) ? other : best), null);
}

function settingColumn(setting) {
  return {
    title: setting.title,
    hint: [setting.prompt, setting.name].filter(Boolean).join("\n"),
    upright: true,
    width: setting.isSwitch ? 26 : textWidth(setting.values.map(unquoted), 26, 110),
    text: (sku) => (setting.isSwitch && valueOf(sku, setting) ? "●" : unquoted(valueOf(sku, setting))),
    decorate: (cell, sku) => cell.classList.toggle("on", setting.isSwitch && valueOf(sku, setting) !== ""),
  };
}

function featuresView(skus, state, update) {
  const holder = element("div", { className: "split" });
  const status = note("");
  const filter = element("input", { id: "columns", type: "search", ariaLabel: "Find features", placeholder: "Find features", value: state.columns });
  const all = element("input", { type: "checkbox", checked: state.all !== "", onchange: () => update({ all: all.checked ? "1" : "" }) });
  function draw() {
    const wanted = filter.value.trim().toLowerCase();
    const settings = data.settings
      .filter((s) => s.kind === state.kind && s.words.includes(wanted) && (state.all || wanted || (varies(data.skus, s) && !repeatsName(s))))
      .sort((a, b) => b.isSwitch - a.isSwitch);
    status.textContent = settings.length > MAX_COLUMNS
      ? `The first ${MAX_COLUMNS} of ${number(settings.length)}: type to find the others.`
      : `${counted(settings.length, "column")}. Click a heading to sort.`;
    holder.replaceChildren(table([skuColumn, boardColumn, ...settings.slice(0, MAX_COLUMNS).map(settingColumn)], skus));
  }
  filter.oninput = () => {
    update({ columns: filter.value }, { redraw: false });
    draw();
  };
  draw();
  return [controls(menu("Kind", [...KINDS], state.kind, (kind) => update({ kind })), filter, element("label", {}, all, " Also those that never differ"), status), holder];
}

function heatMap(skus, lowest, onPoint, onPick) {
  const canvas = element("canvas", { width: skus.length, height: skus.length, role: "img", ariaLabel: "The overlap of each two SKUs" });
  const image = new ImageData(skus.length, skus.length);
  const pixels = image.data;
  let at = 0;
  for (const a of skus) {
    for (const b of skus) {
      const depth = lowest === 100 ? 1 : (overlap(a, b) - lowest) / (100 - lowest);
      pixels[at++] = 250 - 230 * depth;
      pixels[at++] = 244 - 174 * depth;
      pixels[at++] = 220 - 70 * depth;
      pixels[at++] = 255;
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  const under = (offset, length) => skus[Math.max(0, Math.min(skus.length - 1, Math.floor((offset / length) * skus.length)))];
  const pair = (event) => [under(event.offsetY, canvas.clientHeight), under(event.offsetX, canvas.clientWidth)];
  canvas.onmousemove = (event) => onPoint(...pair(event));
  canvas.onclick = (event) => onPick(...pair(event));
  return canvas;
}

function overlapView(skus, _state, update) {
  if (data.skus.length < 2) return [note("There is only one SKU.")];
  const lowest = skus.reduce((low, a) => skus.reduce((inRow, b) => Math.min(inRow, overlap(a, b)), low), 100);
  const status = note("How many settings two SKUs share. Point at a square, or click it to compare.");
  const map = heatMap(skus, lowest,
    (a, b) => (status.textContent = `${a.name} and ${b.name}: ${overlap(a, b)}%`),
    (a, b) => update({ view: "compare", a: a.label, b: b.label }));
  const pairs = skus.map((sku) => [sku, nearest(sku)]).sort((p, q) => overlap(...p) - overlap(...q));
  const list = table([
    { ...skuColumn, text: ([sku]) => sku.name },
    { title: "Overlap", width: 80, text: (pair) => `${overlap(...pair)}%`, decorate: (cell, pair) => cell.classList.toggle("warn", isProduct(pair[0]) && overlap(...pair) < WELL_KEPT) },
    { title: "with its nearest", width: nameWidth, text: ([, other]) => other.name },
  ], pairs);
  return [controls(`${lowest}%`, element("span", { className: "legend" }), "100%", status), element("div", { className: "split" }, map, list)];
}

function memoryView(skus) {
  const column = (title, part) => ({
    title,
    width: 400,
    key: (sku) => fullness(sku.memory[part]) + sku.memory[part].used / 2 ** 50,
    text: ({ memory: { [part]: use } }) => (use.limit ? `${bytes(use.used)} of ${bytes(use.limit)} (${Math.floor(100 * fullness(use))}%)` : `${bytes(use.used)}, no known limit`),
    decorate: (cell, { memory: { [part]: use } }) => use.limit && cell.prepend(bar(fullness(use), severity(fullness(use)))),
  });
  const tightest = (sku) => Math.max(fullness(sku.memory.flash), fullness(sku.memory.ram));
  return [
    note("The fullest come first. Amber starts at 85% of the limit, and red at 95%."),
    table([skuColumn, boardColumn, column("Flash", "flash"), column("RAM", "ram")], [...skus].sort((a, b) => tightest(b) - tightest(a))),
  ];
}

// Verdicts on a SKU, worst first.
const VERDICTS = new Map([["failed", "bad"], ["out of date", "warn"], ["no test covers it", "warn"], ["not tested", "note"], ["passed", "good"]]);
const verdictOfTest = (result) => (result.stale ? "out of date" : result.status === "passed" ? "passed" : "failed");
const rank = (verdict) => [...VERDICTS.keys()].indexOf(verdict);

function verdictOf(sku) {
  if (!sku.tests) return "not tested";
  return sku.tests.map(verdictOfTest).sort((a, b) => rank(a) - rank(b))[0] || "no test covers it";
}

function testColumn(test) {
  const resultOf = (sku) => sku.tests?.find((result) => result.test === test);
  return {
    title: shortName(test),
    hint: test,
    upright: true,
    width: 30,
    text: (sku) => (resultOf(sku) ? { passed: "✓", failed: "✗", "out of date": "?" }[verdictOfTest(resultOf(sku))] : ""),
    decorate(cell, sku) {
      const result = resultOf(sku);
      if (!result) return;
      cell.classList.add(VERDICTS.get(verdictOfTest(result)));
      cell.title = [`${test} (${result.tier}): ${result.status.replace("_", " ")}`, result.reason, result.time, result.stale && "The image has changed since."].filter(Boolean).join("\n");
    },
  };
}

function testsView(skus) {
  if (!data.skus.some((sku) => sku.tests)) return [note("No SKU has been tested. Run vbuild test, then vbuild report again.")];
  const tests = [...new Set(skus.flatMap((sku) => (sku.tests || []).map((result) => result.test)))].sort();
  const verdicts = new Map(skus.map((sku) => [sku, verdictOf(sku)]));
  const overall = { title: "Result", width: 140, text: (sku) => verdicts.get(sku), decorate: (cell, sku) => cell.classList.add(VERDICTS.get(verdicts.get(sku))) };
  return [
    note("✓ passed, ✗ failed, ? run on an older image. A blank does not apply, or has not run. Point at a mark for more."),
    table([skuColumn, overall, ...tests.map(testColumn)], [...skus].sort((a, b) => rank(verdicts.get(a)) - rank(verdicts.get(b)))),
  ];
}

const total = (key) => sharing.reduce((sum, library) => sum + library[key], 0);
const reused = (needed, distinct) => (needed ? 1 - distinct / needed : 0);

function sharingView() {
  const share = (library) => reused(library.needed, library.distinct);
  return [
    note(`All ${counted(data.skus.length, "SKU")} together use ${counted(total("needed"), "compiled file")}, of which ${number(total("distinct"))} differ.`),
    table([
      { title: "Library", width: textWidth(sharing.map((library) => library.library), 200, 480), text: (library) => library.library },
      { title: "Used", width: 90, key: (library) => library.needed, text: (library) => number(library.needed) },
      { title: "Different", width: 90, key: (library) => library.distinct, text: (library) => number(library.distinct) },
      { title: "Shared", width: 240, key: share, text: (library) => `${Math.floor(100 * share(library))}%`, decorate: (cell, library) => cell.prepend(bar(share(library))) },
    ], sharing),
  ];
}

function compareView(skus, state, update) {
  const a = data.skus.find((sku) => sku.label === state.a) || skus[0];
  const b = data.skus.find((sku) => sku.label === state.b) || nearest(a) || a;
  const picker = (label, sku, key) =>
    menu(label, [...new Set([...skus, sku])].map((s) => [s.label, s.name]), sku.label, (chosen) => update({ a: a.label, b: b.label, [key]: chosen }));
  const shown = (sku, setting) => (setting.isSwitch ? (valueOf(sku, setting) ? "yes" : "no") : valueOf(sku, setting) || "—");
  const rows = [
    ["Build", "Board", a.board, b.board],
    ["Build", "Version", a.version, b.version],
    ["Size", "Flash", ...[a, b].map((sku) => `${number(sku.memory.flash.used)} bytes`)],
    ["Size", "RAM", ...[a, b].map((sku) => `${number(sku.memory.ram.used)} bytes`)],
    ...data.settings.filter((s) => varies([a, b], s)).map((s) => [KINDS.get(s.kind), s.prompt ? `${s.prompt} (${s.name})` : s.name, shown(a, s), shown(b, s)]),
  ].filter((row) => row[2] !== row[3]);
  const columns = [["Kind", 110], ["Setting", 470], [a.name, 280], [b.name, 280]].map(([title, width], i) => ({ title, width, text: (row) => row[i] }));
  return [
    controls(picker("First SKU", a, "a"), "and", picker("Second SKU", b, "b"), note(`overlap by ${overlap(a, b)}%, with ${counted(rows.length, "difference")}.`)),
    table(columns, rows, { wrap: true }),
  ];
}
