// What the details are made of.

const MOST_ROWS = 12; // until the reader asks for all

const siteName = (site) => named(network.sites[site].name);
const failureName = ({ kind, name }) => [`${kind} `, named(name)];

function fateInWords(hit) {
  if (!losesTraffic(hit)) return "restored";
  return hit.lost === hit.hit ? "lost" : "partly lost";
}

function fate(hit) {
  if (!losesTraffic(hit)) return `${hit.hit} restored`;
  const lost = hit.lost === hit.hit ? hit.lost : `${hit.lost} of ${hit.hit}`;
  return html("span", { class: "bad" }, `${lost} lost`);
}

function verdict(isBad, text) {
  return html("p", { class: isBad ? "verdict bad" : "verdict" }, text);
}

/** Those with no value are left out. */
function facts(pairs) {
  const given = pairs.filter(([, value]) => value);
  return html(
    "dl",
    { class: "facts" },
    given.map(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]),
  );
}

/** `cellsOf` gives an item's row. */
function shortTable(headings, items, cellsOf) {
  const row = (tag, cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html(tag, {}, cell)),
    );
  const rowsOf = (some) => some.map((item) => row("td", cellsOf(item)));
  const body = html("tbody", {}, rowsOf(items.slice(0, MOST_ROWS)));
  const table = html("table", {}, html("thead", {}, row("th", headings)), body);
  if (items.length <= MOST_ROWS) return table;
  const showAll = () => {
    rest.remove();
    setChildren(body, rowsOf(items));
    body.rows[MOST_ROWS].querySelector("button").focus();
  };
  const rest = html(
    "p",
    {},
    `And ${(items.length - MOST_ROWS).toLocaleString("en")} more. `,
    html("button", { type: "button", class: "more", onclick: showAll }, "Show all"),
  );
  return [table, rest];
}
