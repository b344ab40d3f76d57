const rows = document.querySelector("#cells tbody").rows;
const transmissions = document.querySelector("#transmissions tbody").rows;

function explain(term, terms) {
  const line = document.createElement("li");
  line.append(`User ${term.dataset.user} gets `, term.cloneNode(true));
  terms.filter((other) => other !== term).forEach((other, index) => {
    line.append(index ? ", " : " by cancelling its cached ", other.cloneNode(true));
  });
  return line;
}

function choose(symbol) {
  for (const marked of document.querySelectorAll(".chosen, .cancels")) marked.classList.remove("chosen", "cancels");
  transmissions[symbol].classList.add("chosen");
  const terms = [...transmissions[symbol].querySelectorAll("[data-user]")];
  // Where a symbol's rows and columns cross, every cell but its own is a star. That is why users can decode.
  for (const wanted of terms) {
    for (const other of terms) {
      const cell = rows[other.dataset.packet].cells[Number(wanted.dataset.user) + 1];
      cell.classList.add(other === wanted ? "chosen" : "cancels");
    }
  }
  document.getElementById("decoding").replaceChildren(...terms.map((term) => explain(term, terms)));
}

for (const kind of ["click", "focusin"]) {
  document.getElementById("array").addEventListener(kind, (event) => {
    const target = event.target.closest("[data-symbol]");
    if (target) choose(target.dataset.symbol);
  });
}
if (transmissions.length) choose(0);
