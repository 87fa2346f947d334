// Describes elements, and patches the page to match. An element that stays keeps its focus and whatever is typed in it.
// Text only ever becomes a text node.

const SVG = "http://www.w3.org/2000/svg";
const drawn = new WeakMap();

/** `h("td.num", {title: "Gross"}, "1,500")`. Among siblings, `key` says which element is which. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const props = rest[0]?.constructor === Object ? rest.shift() : {};
  return new Description(tag, { ...props, class: [...classes, props.class].filter(Boolean).join(" ") || null }, rest);
}

class Description {
  constructor(tag, props, children) {
    Object.assign(this, { tag, props, children });
  }
}

export function patch(parent, children) {
  const wanted = identify(children, "");
  const old = new Map();
  for (const node of [...parent.childNodes]) {
    if (wanted.has(drawn.get(node)?.id)) old.set(drawn.get(node).id, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [id, child] of wanted) {
    const node = old.get(id) ?? create(parent, child);
    if (child instanceof Description) update(node, child);
    else if (node.textContent !== String(child)) node.textContent = child;
    drawn.set(node, { id, props: child.props });
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

// A child without a key is known by its place, in which absent siblings count too.
function identify(children, path, found = new Map()) {
  children.forEach((child, index) => {
    if (Array.isArray(child)) identify(child, `${path}${index}/`, found);
    else if (child != null && child !== false) found.set(`${path}${child.props?.key ?? index} ${child.tag}`, child);
  });
  return found;
}

function create(parent, child) {
  if (!(child instanceof Description)) return document.createTextNode("");
  const svg = child.tag === "svg" || parent.namespaceURI === SVG;
  return svg ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

function update(element, { props, children }) {
  const before = drawn.get(element)?.props ?? {};
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    if (name === "key" || value === before[name]) continue;
    if (name.startsWith("on")) element[name] = value ?? null;
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (value == null || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
  }
  patch(element, children);
}
