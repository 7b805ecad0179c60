// Building the page. Children are appended as nodes or text, so no name is ever read as HTML.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  // On the way back from another page, a browser would fill in values that nothing has applied.
  if (tag === "input" || tag === "select") node.autocomplete = "off";
  node.append(...children);
  return node;
}

/** Return a drop-down list of `texts` that calls `onChoose` with the chosen index. */
function dropDown(label, texts, chosen, onChoose) {
  const options = texts.map((text, index) =>
    element("option", { selected: index === chosen }, text),
  );
  const list = element("select", { onchange: () => onChoose(list.selectedIndex) }, ...options);
  return element("label", {}, element("span", {}, label), list);
}
