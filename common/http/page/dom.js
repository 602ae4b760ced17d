// Builds elements. Text only ever becomes text nodes, so nothing that a phone sends can turn into markup.

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const byId = (id) => document.getElementById(id);
export const pill = (text, tone) => element('span', {class: `pill ${tone}`}, text);
export const code = (text) => text && element('code', {}, text);
export const empty = (text) => element('p', {class: 'empty'}, text);
export const userLink = (aor) => element('a', {href: `#user/${encodeURIComponent(aor)}`}, aor);
export const count = (number, noun) => `${number} ${noun}${number === 1 ? '' : 's'}`;

/** Replaces `parent`'s children, unless that would change nothing or take away text that is being selected. */
export function show(parent, ...children) {
  const selection = getSelection();
  if (!selection.isCollapsed && parent.contains(selection.anchorNode)) return;
  const old = [...parent.childNodes];
  if (old.length === children.length && old.every((node, i) => node.isEqualNode(children[i]))) return;
  const focused = parent.contains(document.activeElement) ? document.activeElement.href : undefined;
  parent.replaceChildren(...children);
  if (focused) [...parent.querySelectorAll('a')].find((link) => link.href === focused)?.focus({preventScroll: true});
}

/** A column is {title, cell(item), short}; a short one is never wrapped. */
export function table(columns, items) {
  const cell = (item) => (column) => element('td', {'data-title': column.title, class: column.short ? 'short' : ''},
      column.cell(item) ?? '–');
  return element('table', {},
      element('thead', {}, element('tr', {}, ...columns.map(({title}) => element('th', {scope: 'col'}, title)))),
      element('tbody', {}, ...items.map((item) => element('tr', {}, ...columns.map(cell(item))))));
}

export function card(title, aside, ...children) {
  return element('section', {class: 'card'}, element('header', {}, element('h2', {}, title), aside), ...children);
}

/** The two largest units: "3 h 20 min". */
export function duration(seconds) {
  const parts = [
    [Math.floor(seconds / 86400), 'd'], [Math.floor(seconds / 3600) % 24, 'h'],
    [Math.floor(seconds / 60) % 60, 'min'], [Math.floor(seconds) % 60, 's'],
  ];
  const first = parts.findIndex(([value]) => value > 0);
  if (first < 0) return '0 s';
  return parts.slice(first, first + 2).filter(([value]) => value > 0).map((part) => part.join(' ')).join(' ');
}
