// Numbers as text, and text as elements. Nothing here or elsewhere ever writes HTML.

const $ = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// However often the result is called, the drawing is done once before the next frame.
function onceAFrame(draw) {
  let request = 0;
  return () => {
    request ||= requestAnimationFrame(() => {
      request = 0;
      draw();
    });
  };
}

function percent(share) {
  const digits = share === 0 ? 0 : share < 0.1 ? 2 : 1;
  return share == null ? "-" : `${(100 * share).toFixed(digits)}\u00a0%`;
}

function amount(value) {
  return value == null ? "-" : value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

function headerRow(labels) {
  const cells = labels.map((label) => element("th", { scope: "col" }, label));
  return element("thead", {}, element("tr", {}, ...cells));
}
