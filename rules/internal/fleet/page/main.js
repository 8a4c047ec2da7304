
// The frame around the views. Its state is in the address, so that a view can be bookmarked.

const VIEWS = new Map([
  ["features", featuresView], ["overlap", overlapView], ["memory", memoryView], ["tests", testsView], ["sharing", sharingView], ["compare", compareView],
]);
const DEFAULTS = { view: "features", q: "", kind: "symbol", columns: "", all: "", a: "", b: "" };
const state = {};
const search = document.getElementById("search");

// A word that is in some SKU's name or board means just those: "eu" must not find every SKU with a queue.
function matcher(word) {
  const isNamed = (sku) => `${sku.name} ${shortName(sku.board)}`.toLowerCase().includes(word) || sku.label.toLowerCase() === word;
  if (data.skus.some(isNamed)) return isNamed;
  const settings = data.settings.filter((setting) => setting.words.includes(word));
  return (sku) => settings.some((setting) => !["", "false"].includes(valueOf(sku, setting)));
}

function found() {
  let skus = data.skus;
  for (const word of state.q.toLowerCase().match(/\S+/g) || []) {
    const negated = word.length > 1 && word[0] === "-";
    const matches = matcher(negated ? word.slice(1) : word);
    skus = skus.filter((sku) => matches(sku) !== negated);
  }
  return skus;
}

function show() {
  const skus = found();
  document.getElementById("count").textContent = state.q ? `${number(skus.length)} of ${counted(data.skus.length, "SKU")}` : "";
  for (const tab of document.getElementById("tabs").children) tab.ariaPressed = String(tab.value === state.view);
  const view = VIEWS.get(state.view) || featuresView;
  document.getElementById("view").replaceChildren(...(skus.length ? view(skus, state, update) : [note("No SKU matches the search.")]));
}

function update(changes, { redraw = true } = {}) {
  Object.assign(state, changes);
  if (redraw) show();
  history.replaceState(null, "", `#${new URLSearchParams(Object.entries(state).filter(([key, value]) => value !== DEFAULTS[key]))}`);
}

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const key of Object.keys(DEFAULTS)) state[key] = given.get(key) ?? DEFAULTS[key];
  search.value = state.q;
  show();
}

function tiles() {
  const tile = (figure, caption, className = "") => element("div", { className: "tile" }, element("b", { className }, figure), caption);
  const fullest = (part, name) => {
    const share = Math.max(...data.skus.map((sku) => fullness(sku.memory[part])));
    return share
      ? tile(`${Math.floor(100 * share)}%`, `of ${name} in the fullest SKU`, severity(share))
      : tile(bytes(Math.max(...data.skus.map((sku) => sku.memory[part].used))), `of ${name} in the largest SKU`);
  };
  const lowest = Math.min(...data.skus.filter(isProduct).map((sku) => overlap(sku, nearest(sku) || sku)));
  const verdicts = data.skus.map(verdictOf);
  const having = (verdict) => verdicts.filter((other) => other === verdict).length;
  const tests = () => {
    if (having("not tested") === verdicts.length) return tile("—", "no test has run");
    if (having("failed")) return tile(counted(having("failed"), "SKU"), "with a failed test", "bad");
    return tile(`${number(having("passed"))} of ${number(verdicts.length)}`, "tested and passing", having("passed") === verdicts.length ? "good" : "");
  };
  return [
    tile(counted(data.skus.length, "SKU"), `on ${counted(new Set(data.skus.map((sku) => sku.board)).size, "board")}`),
    tile(`${lowest}%`, "overlap, at the lowest", lowest < WELL_KEPT ? "warn" : ""),
    tile(`${Math.floor(100 * reused(total("needed"), total("distinct")))}%`, "of objects are shared"),
    fullest("flash", "flash"),
    fullest("ram", "RAM"),
    tests(),
  ];
}

document.title = document.getElementById("title").textContent = `${data.title}: product line`;
document.getElementById("tiles").append(...tiles());
for (const view of VIEWS.keys()) {
  document.getElementById("tabs").append(element("button", { value: view, onclick: () => update({ view }) }, view[0].toUpperCase() + view.slice(1)));
}
search.oninput = () => update({ q: search.value });
addEventListener("hashchange", readAddress);
readAddress();
