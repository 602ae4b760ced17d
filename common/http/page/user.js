// One user: each device with its flows, and what has happened to them.

import {get} from './api.js';
import {byId, card, code, count, duration, element, empty, pill, show, table} from './dom.js';

const EVENT_TONES = {
  registered: 'good', unregistered: 'muted', expired: 'warn', evicted: 'warn',
  flow_closed: 'warn', flow_failed: 'bad', auth_failed: 'bad', rejected: 'bad',
};

const FLOW_COLUMNS = [
  {title: 'Flow', short: true, cell: (binding) => binding.reg_id && `reg-id ${binding.reg_id}`},
  {title: 'Edge', cell: ({edge}) => code(edge)},
  {title: 'Seen at', cell: ({source}) => code(source)},
  {title: 'Contact', cell: ({contact}) => code(contact)},
  {title: 'Refreshed', short: true, cell: (binding) => `${duration(binding.age_s)} ago`},
  {title: 'Expires', short: true, cell: (binding) => `in ${duration(binding.expires_s)}`},
];

const EVENT_COLUMNS = [
  {title: 'Time', short: true, cell: ({time}) => element('time', {datetime: time}, new Date(time).toLocaleString())},
  {title: 'Event', cell: ({kind}) => pill(kind.replace('_', ' '), EVENT_TONES[kind])},
  {title: 'Detail', cell: (event) => event.count > 1 ? `${event.detail} (${event.count} times)` : event.detail},
];

/** RFC 5626 §4.1: bindings with one instance-id are one device. They are sorted, or each refresh would move them. */
export function devicesOf(bindings) {
  const devices = new Map();
  const order = (binding) => `${binding.instance_id ?? binding.contact} ${binding.reg_id}`;
  for (const binding of [...bindings].sort((a, b) => order(a).localeCompare(order(b)))) {
    const key = binding.instance_id?.toLowerCase() ?? binding;
    devices.set(key, [...devices.get(key) ?? [], binding]);
  }
  return [...devices.values()];
}

function deviceCard(flows) {
  const [{user_agent: name, instance_id: instance, q}] = flows;
  const about = element('span', {class: 'muted'}, code(instance) ?? '', q < 1 ? ` q=${q}` : '');
  return card(name ?? 'Unnamed device', about, table(FLOW_COLUMNS, flows));
}

export async function showUser(aor, isStillWanted) {
  const path = `v1/aors/${encodeURIComponent(aor)}`;
  const noBindings = (error) => error.status === 404 ? {bindings: []} : Promise.reject(error);
  const [{bindings}, events] = await Promise.all([get(path).catch(noBindings), get(`${path}/events`)]);
  if (!isStillWanted()) return;

  const devices = devicesOf(bindings);
  const state = devices.length > 0 ? pill(`${count(devices.length, 'device')} registered`, 'good') :
      pill('not registered', 'bad');
  show(byId('user'),
      element('header', {}, element('a', {href: '#'}, '← Overview'), element('h1', {}, aor), state),
      ...devices.map(deviceCard),
      card('History', '', events.items.length > 0 ? table(EVENT_COLUMNS, events.items) :
          empty('This registrar remembers nothing about this user.')));
}
