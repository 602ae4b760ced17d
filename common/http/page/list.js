// A card that shows one of the API's lists, with a search field and pages.

import {get} from './api.js';
import {card, element, empty, show, table} from './dom.js';

const PAGE_SIZE = 15;
const TYPING_PAUSE_MS = 200;

export class List {
  #options;
  #cursors = [''];  // of each page up to the one shown
  #next = null;
  #turn = 0;
  #isLoading = false;
  #isCheap = true;  // one request gave the whole page
  #search = element('input', {type: 'search', spellcheck: 'false', autocapitalize: 'none'});
  #body = element('div');
  #back = element('button', {}, 'Previous');
  #forward = element('button', {}, 'Next');
  #footer = element('footer', {hidden: ''}, this.#back, this.#forward);

  /** Options: id, title, path, columns, hint (in the search field), and nothing(search), the content of an empty list. */
  constructor(options) {
    this.#options = options;
    this.#search.placeholder = this.#search.ariaLabel = options.hint;
    this.node = card(options.title, this.#search, this.#body, this.#footer);
    this.node.id = options.id;

    let typing;
    this.#search.oninput = () => {
      clearTimeout(typing);
      typing = setTimeout(() => this.#turnTo(['']), TYPING_PAUSE_MS);
    };
    this.#back.onclick = () => this.#turnTo(this.#cursors.slice(0, -1));
    this.#forward.onclick = () => this.#turnTo([...this.#cursors, this.#next]);
  }

  #turnTo(cursors) {
    this.#cursors = cursors;
    this.#back.disabled = this.#forward.disabled = true;
    if (this.#body.contains(getSelection().anchorNode)) getSelection().removeAllRanges();
    this.#refresh();
  }

  /** A long search costs the program real work, so it is not repeated. */
  poll() {
    if (!this.#isLoading && (this.#isCheap || !this.#search.value.trim())) this.#refresh();
  }

  async #refresh() {
    const turn = ++this.#turn;
    const q = this.#search.value.trim();
    const items = [];
    let cursor = this.#cursors.at(-1);
    let requests = 0;
    this.#isLoading = true;
    try {
      // A page may be short, or even empty, and still have a next one.
      do {
        if (requests++ === 1 && items.length === 0) show(this.#body, empty('Searching…'));
        const page = await get(this.#options.path, {limit: PAGE_SIZE - items.length, cursor, q});
        if (turn !== this.#turn) return;
        items.push(...page.items);
        cursor = page.next;
        this.#isCheap = requests === 1 && (cursor === null || items.length === PAGE_SIZE);
        if (items.length > 0 || cursor === null) this.#render(items, q);
      } while (cursor !== null && items.length < PAGE_SIZE);
    } catch (error) {
      if (turn !== this.#turn) return;
      show(this.#body, empty(`Not available: ${error.message}.`));
      cursor = null;
    }
    this.#isLoading = false;
    this.#next = cursor;
    this.#back.disabled = this.#cursors.length === 1;
    this.#forward.disabled = cursor === null;
    this.#footer.hidden = this.#back.disabled && this.#forward.disabled;
  }

  #render(items, q) {
    const {columns, nothing} = this.#options;
    show(this.#body, items.length > 0 ? table(columns, items) : empty(nothing(q)));
  }
}
