const [users, limit, summary, answer, chart, rows] = ["users", "limit", "summary", "answer", "chart", "rows"].map(
  (id) => document.getElementById(id),
);
const divisor = (a, b) => (b ? divisor(b, a % b) : a);
const value = ([top, bottom]) => top / bottom;

function ratio([top, bottom]) {
  const common = divisor(top, bottom);
  return bottom === common ? `${top / common}` : `${top / common}/${bottom / common} (${+(top / bottom).toPrecision(4)})`;
}

function points(K, most) {
  const last = (steps) => steps.filter(([F]) => F <= most).at(-1);
  return SHEETS[K].map(([memory, arrays, bounds, paper]) => {
    const [F, Z, S] = last(arrays);
    const bound = last(bounds).slice(1);
    const papers = paper && paper[0] <= most ? [paper[2], paper[0]] : null;
    return { K, F, Z, S, memory, load: [S, F], bound, papers, optimal: S * bound[1] === F * bound[0] };
  });
}

function row(point) {
  const { K, F, Z, S, memory, load, bound, papers, optimal } = point;
  const gap = optimal ? "<strong>optimal</strong>" : `${+(100 * (value(load) / value(bound) - 1)).toPrecision(3)}%`;
  const cells = [ratio(memory), `<strong>${ratio(load)}</strong>`, ratio(bound), gap];
  cells.push(papers ? ratio(papers) : "does not fit", `(${K}, ${F}, ${Z}, ${S})`);
  const command = COMMAND.replace(/\{(\w)\}/g, (_, key) => point[key]);
  return `<tr class="${optimal ? "optimal" : ""}">${cells.map((cell) => `<td>${cell}</td>`).join("")}
    <td class="text wide"><code>${command}</code></td></tr>`;
}

function drawing(K, shown) {
  const least = Math.min(...shown.map((point) => value(point.bound))) / 1.3;
  const x = (memory) => 56 + 640 * memory;
  const y = (load) => 255 - (225 * Math.log(load / least)) / Math.log(K / least);
  const marks = [];
  for (const load of [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50].filter((one) => one >= least && one <= K)) {
    marks.push(`<path d="M56 ${y(load)}H696" stroke="#dde2e8"/><text x="50" y="${y(load) + 4}" text-anchor="end">${load}</text>`);
  }
  for (const memory of [0, 0.25, 0.5, 0.75, 1]) {
    marks.push(`<path d="M${x(memory)} 30V255" stroke="#dde2e8"/><text x="${x(memory)}" y="272" text-anchor="middle">${memory}</text>`);
  }
  marks.push('<text x="376" y="293" text-anchor="middle">Memory ratio M/N</text>');
  marks.push('<text transform="translate(14 142) rotate(-90)" text-anchor="middle">Load, in files</text>');
  const series = [
    ["papers", "The paper's NHSDP", "#d55e00", "2 3"],
    ["bound", "Lower bound", "#1c2430", "6 4"],
    ["load", "Best known", "#0072b2", "none"],
  ].filter(([key]) => shown.some((point) => point[key]));
  series.forEach(([key, name, colour, dashes], place) => {
    const line = shown.filter((point) => point[key]).map((point) => [x(value(point.memory)), y(value(point[key]))]);
    const style = `fill="none" stroke="${colour}" stroke-width="1.8" stroke-dasharray="${dashes}"`;
    const left = 56 + 150 * (series.length - 1 - place);
    marks.push(`<polyline points="${line.join(" ")}" ${style}/><path d="M${left} 12h26" ${style}/>`);
    marks.push(`<text x="${left + 32}" y="16">${name}</text>`, ...line.map(([cx, cy]) => `<circle cx="${cx}" cy="${cy}" r="2" fill="${colour}"/>`));
  });
  return marks.join("");
}

function show() {
  if (users.validity.valid) limit.max = ROWS_PER_USER * users.value;
  answer.hidden = !(users.validity.valid && limit.validity.valid);
  summary.className = answer.hidden ? "note" : "";
  if (answer.hidden) {
    const range = users.validity.valid ? `a limit on F from 1 to ${limit.max}` : `K from 2 to ${users.max}`;
    summary.textContent = `The atlas needs a whole number for ${range}. ccemu plan answers larger budgets.`;
    return;
  }
  const K = users.valueAsNumber;
  const shown = points(K, limit.valueAsNumber);
  const proved = shown.filter((point) => point.optimal).length;
  summary.textContent = `K = ${K}, F at most ${limit.valueAsNumber}: ${proved} of ${shown.length} loads are proved optimal.`;
  rows.innerHTML = shown.map(row).join("");
  chart.innerHTML = drawing(K, shown);
  history.replaceState(null, "", `#K=${K}&F=${limit.valueAsNumber}`);
}

// A limit that was set as a multiple of K follows K.
let times = 1;
function followUsers() {
  if (times && users.validity.valid) limit.value = times * users.value;
  show();
}

function readAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  users.value = asked.get("K") ?? Math.min(16, users.max);
  limit.value = asked.get("F") ?? users.value;
  times = limit.value % users.value ? 0 : limit.value / users.value;
  show();
}

users.addEventListener("input", followUsers);
limit.addEventListener("input", () => ((times = 0), show()));
for (const button of document.querySelectorAll("[data-times]")) {
  button.addEventListener("click", () => ((times = +button.dataset.times), followUsers()));
}
addEventListener("hashchange", readAddress);
readAddress();
