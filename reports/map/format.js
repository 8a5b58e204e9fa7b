// Numbers as text, and text as elements. Nothing here or elsewhere ever writes HTML.

const $ = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function percent(share) {
  return share == null ? "-" : `${(100 * share).toFixed(share === 0 ? 0 : share < 0.1 ? 2 : 1)} %`;
}

function amount(value) {
  return value == null ? "-" : value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

function headerRow(labels) {
  const cells = labels.map((label) => element("th", { scope: "col" }, label));
  return element("thead", {}, element("tr", {}, ...cells));
}
