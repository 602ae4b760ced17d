// Live graphs, drawn from successive readings of /metrics.

import {element} from './dom.js';

const WINDOW_S = 180;
const RATE_READINGS = 3;  // a rate is taken over this many intervals, which steadies it
const HEIGHT = 100;
const SVG = 'http://www.w3.org/2000/svg';

/** The sum of each graph's series in one text in Prometheus's format. */
function sums(text, graphs) {
  const samples = text.split('\n').filter((line) => line.startsWith('holdfast_'));
  return graphs.map(({series}) => samples
      .filter((line) => series.test(line.slice('holdfast_'.length)))
      .reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(' '))), 0));
}

function format(value) {
  const digits = value >= 100 ? {maximumFractionDigits: 0} : {maximumFractionDigits: 1};
  return value.toLocaleString(undefined, value >= 100_000 ? {notation: 'compact'} : digits);
}

class Graph {
  #points = [];
  #value = element('span', {class: 'value'}, '–');
  #peak = element('span', {class: 'peak'});
  #area = document.createElementNS(SVG, 'polygon');
  #line = document.createElementNS(SVG, 'polyline');

  constructor({title, isTrouble}) {
    const picture = document.createElementNS(SVG, 'svg');
    picture.setAttribute('viewBox', `0 0 ${WINDOW_S} ${HEIGHT}`);
    picture.setAttribute('preserveAspectRatio', 'none');
    picture.setAttribute('aria-hidden', 'true');
    picture.append(this.#area, this.#line);
    this.isTrouble = isTrouble;
    this.node = element('figure', {class: 'card graph'},
        element('figcaption', {}, element('span', {class: 'title'}, title), this.#value, this.#peak), picture);
  }

  add(now, value) {
    this.#points = [...this.#points.filter(({time}) => time >= now - WINDOW_S), {time: now, value}];
    const peak = Math.max(...this.#points.map((point) => point.value));
    this.#value.textContent = format(value);
    this.#peak.textContent = format(peak) !== format(value) ? `peak ${format(peak)}` : '';
    this.node.classList.toggle('trouble', Boolean(this.isTrouble) && peak > 0);

    // Until the window has filled, what there is takes the whole width.
    const start = this.#points[0].time;
    const x = (time) => WINDOW_S * (time - start) / (now - start || 1);
    const y = (level) => HEIGHT * (0.92 - 0.85 * level / (peak || 1));
    const line = [...this.#points.map((point) => `${x(point.time)},${y(point.value)}`), `${WINDOW_S},${y(value)}`];
    this.#line.setAttribute('points', line.join(' '));
    this.#area.setAttribute('points', [`0,${HEIGHT}`, ...line, `${WINDOW_S},${HEIGHT}`].join(' '));
  }
}

export class Graphs {
  #kinds;
  #graphs;
  #readings = [];

  /** A kind is {title, series (a pattern for its samples, less the prefix), isRate, isTrouble, scale}. */
  constructor(kinds) {
    this.#kinds = kinds;
    this.#graphs = kinds.map((kind) => new Graph(kind));
    this.nodes = this.#graphs.map((graph) => graph.node);
  }

  update(metricsText) {
    const now = {time: performance.now() / 1000, sums: sums(metricsText, this.#kinds)};
    const hasRestarted = this.#kinds.some(({isRate}, i) => isRate && now.sums[i] < this.#readings.at(-1)?.sums[i]);
    const earlier = hasRestarted ? [] : this.#readings.slice(-RATE_READINGS);
    this.#readings = [...earlier, now];

    this.#kinds.forEach(({isRate, scale = 1}, i) => {
      if (isRate && earlier.length === 0) return;
      const value = isRate ? (now.sums[i] - earlier[0].sums[i]) / (now.time - earlier[0].time) : now.sums[i];
      this.#graphs[i].add(now.time, value * scale);
    });
  }
}
