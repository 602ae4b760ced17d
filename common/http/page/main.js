// Asks for the token if there is one, shows the node's health, and keeps the current view fresh.

import {forgetToken, get, hasToken, setToken} from './api.js';
import {byId, count, duration} from './dom.js';
import {Overview} from './overview.js';
import {showUser} from './user.js';

const POLL_MS = 2000;

let overview;
let turn = 0;
let timer;

/** A word, its tone, and for trouble a sentence. */
function healthOf(status) {
  const down = status.registrars?.filter(({up}) => !up).length;
  const failed = status.trunks?.filter(({state}) => state === 'failed').length;
  if (status.draining) return ['Draining', 'warn', 'This node takes no new flows, and stops when its own have closed.'];
  if (status.surviving) return ['Surviving', 'bad', 'No registrar is reachable. Phones on this edge can still call each other.'];
  if (status.store_fault) return ['Store fault', 'bad', `The store cannot be written: ${status.store_fault}`];
  if (!status.ready) return ['Not ready', 'bad'];
  if (down) return [`${count(down, 'registrar')} down`, 'warn'];
  if (failed) return [`${count(failed, 'trunk')} failed`, 'warn'];
  return ['Healthy', 'good'];
}

function showHealth(word, tone, sentence = '') {
  if (byId('health').textContent !== word) byId('health').textContent = word;
  if (byId('notice').textContent !== sentence) byId('notice').textContent = sentence;
  byId('health').className = `pill ${tone}`;
  byId('notice').hidden = !sentence;
}

function showOnly(view) {
  for (const id of ['login', 'overview', 'user']) byId(id).hidden = id !== view;
}

function wantedUser() {
  try {
    return decodeURIComponent(location.hash.match(/^#user\/(.+)/)?.[1] ?? '');
  } catch {
    return '';
  }
}

async function refresh(isCurrent) {
  const status = await get('v1/status');
  const role = status.program.replace('holdfast-', '');
  if (role === 'registrar') status.trunks = (await get('v1/trunks', {limit: 1000})).items;
  if (!isCurrent()) return;
  document.title = `Holdfast ${role} · ${location.host}`;
  byId('role').textContent = role;
  byId('about').textContent = [
    `Version ${status.version}`, status.store && `${status.store} store`, `up ${duration(status.uptime_s)}`,
  ].filter(Boolean).join(' · ');
  showHealth(...healthOf(status));

  overview ??= new Overview(role === 'edge');
  const user = role === 'edge' ? '' : wantedUser();
  showOnly(user ? 'user' : 'overview');
  await Promise.all([overview.sample(), user ? showUser(user, isCurrent) : overview.refresh(status)]);
}

function askForToken() {
  byId('login-error').hidden = !hasToken();
  forgetToken();
  showHealth('Locked', 'muted');
  showOnly('login');
  byId('token').select();
}

async function poll() {
  clearTimeout(timer);
  const mine = ++turn;
  const isCurrent = () => mine === turn;
  try {
    if (!document.hidden || !overview) await refresh(isCurrent);
  } catch (error) {
    if (!isCurrent()) return;
    if (error.status === 401) return askForToken();
    if (error.status === 0) showHealth('No answer', 'bad', 'The program does not answer. What is shown is out of date.');
    else if (byId('notice').hidden) showHealth('Trouble', 'bad', `What is shown is out of date: ${error.message}.`);
  }
  if (isCurrent()) timer = setTimeout(poll, POLL_MS);
}

byId('login').onsubmit = (event) => {
  event.preventDefault();
  setToken(byId('token').value.trim());
  byId('token').value = '';
  poll();
};

window.onhashchange = () => {
  byId('user').replaceChildren();
  poll();
};

poll();
