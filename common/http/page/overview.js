// The first view: graphs, then what the node depends on, then what it holds.

import {get} from './api.js';
import {byId, card, code, count, duration, element, pill, show, table, userLink} from './dom.js';
import {Graphs} from './graphs.js';
import {List} from './list.js';
import {devicesOf} from './user.js';

const rate = (title, series, more = {}) => ({title, series, isRate: true, ...more});

const FLOWS = {title: 'Flows', series: /^flows\b/};
const TRAFFIC = [
  rate('REGISTER / s', /^requests_total\{method="REGISTER"/),
  rate('INVITE / s', /^requests_total\{method="INVITE"/),
];
const TROUBLE = [
  rate('Failovers / s', /^failovers_total\b/, {isTrouble: true}),
  rate('Server errors / s', /^responses_total\{class="5xx"/, {isTrouble: true}),
];
const CPU = rate('CPU, % of a core', /^process_cpu_seconds_total\b/, {scale: 100});

const EDGE_GRAPHS = [
  FLOWS, ...TRAFFIC, rate('Keep-alives / s', /^keepalives_total\b/),
  rate('Flows closed / s', /^flow_closes_total\b/), ...TROUBLE, CPU,
];
const REGISTRAR_GRAPHS = [
  {title: 'Bindings', series: /^bindings\b/}, ...TRAFFIC, FLOWS,
  rate('Failed logins / s', /^auth_failures_total\b/, {isTrouble: true}), ...TROUBLE, CPU,
];

const REGISTRAR_COLUMNS = [
  {title: 'Address', cell: ({url}) => code(url)},
  {title: 'State', cell: ({up}) => up ? pill('up', 'good') : pill('down', 'bad')},
];

const TRUNK_TONES = {registered: 'good', trying: 'warn', failed: 'bad'};
const TRUNK_COLUMNS = [
  {title: 'Name', cell: ({name}) => name},
  {title: 'Provider', cell: ({registrar}) => code(registrar)},
  {title: 'State', cell: ({state}) => pill(state, TRUNK_TONES[state])},
  {title: 'Last response', cell: (trunk) => trunk.last_response},
  {title: 'Next attempt', short: true, cell: ({next_attempt_s: wait}) => wait === null ? null : `in ${duration(wait)}`},
];

const distinct = (values) => [...new Set(values.filter(Boolean))].sort().join(', ') || null;

function userList() {
  return new List({
    id: 'users',
    title: 'Users',
    path: 'v1/aors',
    hint: 'Search by user or domain',
    columns: [
      {title: 'User', cell: ({aor}) => userLink(aor)},
      {
        title: 'Reachable on',
        short: true,
        cell: ({bindings}) => `${count(devicesOf(bindings).length, 'device')}, ${count(bindings.length, 'flow')}`,
      },
      {title: 'Phones', cell: ({bindings}) => distinct(bindings.map((binding) => binding.user_agent))},
      {title: 'Edges', cell: ({bindings}) => code(distinct(bindings.map((binding) => binding.edge)))},
    ],
    // The user who is not in this list is the one whose history matters.
    nothing: (q) => q.includes('@') ? element('span', {}, 'Not registered. See the history of ', userLink(q), '.') :
        q ? 'No registered user matches. Enter a whole user@domain to see its history.' : 'Nobody is registered.',
  });
}

function flowList(isEdge) {
  const users = ({aors}) => aors.length === 0 ? null : element('span', {},
      ...aors.slice(0, 3).flatMap((aor, i) => [i ? ', ' : '', isEdge ? aor : userLink(aor)]),
      aors.length > 3 ? ` and ${aors.length - 3} more` : '');
  return new List({
    id: 'flows',
    title: 'Flows',
    path: 'v1/flows',
    hint: 'Search by user, address or transport',
    columns: [
      {title: 'User', cell: users},
      {title: 'Remote', cell: ({remote}) => code(remote)},
      {title: 'Transport', cell: ({transport}) => transport.toUpperCase()},
      {title: 'Local', cell: ({local}) => code(local)},
      {title: 'Age', short: true, cell: (flow) => duration(flow.age_s)},
      {title: 'Silent for', short: true, cell: (flow) => duration(flow.idle_s)},
      {title: 'Call', cell: (flow) => flow.in_call ? pill('in a call', 'good') : null},
    ],
    nothing: (q) => q ? 'No flow matches.' : isEdge ? 'No phone is connected.' : 'No phone is connected directly.',
  });
}

export class Overview {
  #isEdge;
  #graphs;
  #lists;
  #peers = element('div', {id: 'peers', hidden: ''});

  constructor(isEdge) {
    this.#isEdge = isEdge;
    this.#graphs = new Graphs(isEdge ? EDGE_GRAPHS : REGISTRAR_GRAPHS);
    this.#lists = isEdge ? [flowList(true)] : [userList(), flowList(false)];
    byId('graphs').replaceChildren(...this.#graphs.nodes);
    byId('lists').replaceChildren(this.#peers, ...this.#lists.map((list) => list.node));
  }

  /** Also while another view is shown, so that the graphs have no gap. */
  async sample() {
    this.#graphs.update(await get('metrics'));
  }

  refresh(status) {
    for (const list of this.#lists) list.poll();
    const [title, columns, peers] = this.#isEdge ? ['Registrars', REGISTRAR_COLUMNS, status.registrars] :
        ['Trunks', TRUNK_COLUMNS, status.trunks];
    this.#peers.hidden = peers.length === 0;
    show(this.#peers, card(title, '', table(columns, peers)));
  }
}
