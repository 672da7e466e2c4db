import { type Client, connect } from '../lib/client/entries/browser.ts';
import type { PluginRecord } from '../lib/client/plugin-record.ts';
import type { Declarations } from '../lib/schema/open-rpc.ts';
import { showEvent, showVoice } from './activity.ts';
import { showCallForm } from './call-form.ts';
import { byId } from './dom.ts';
import { showPlots } from './plots.ts';
import { isActive, showPlugins } from './plugins.ts';

let box: Client | undefined;
let plugins: PluginRecord[] = [];
let isConnected = false;
let usesToken = false;

function report(message: string, isBad: boolean): void {
  Object.assign(byId('link'), { textContent: message, className: isBad ? 'bad' : 'quiet' });
  byId('login').hidden = !isBad && !usesToken;
}

function activeOf(classname: string): string[] {
  return plugins
    .filter((plugin) => plugin.classname === classname && isActive(plugin))
    .map(({ callsign }) => callsign);
}

async function refresh(client: Client): Promise<void> {
  try {
    plugins = (await client.call('Controller.1.status')) as PluginRecord[];
    showPlugins(client, plugins);
    showCallForm(client, ((await client.call('rpc.discover')) as Declarations).methods);
    for (const callsign of activeOf('AVS')) {
      showVoice('dialoguestatechange', await client.call(`${callsign}.dialoguestate`));
      showVoice('connectionchange', await client.call(`${callsign}.connection`));
    }
  } catch (error) {
    if (client === box && isConnected) {
      report(String(error), true);
    }
  }
}

function open(token: string | undefined): void {
  box?.close();
  usesToken = Boolean(token);
  const client = connect(location.origin, {
    token,
    onConnection(connected, cause) {
      isConnected = connected;
      report(connected ? `Connected to ${location.host}` : `Not connected: ${cause}`, !connected);
      return connected && refresh(client);
    },
  });
  box = client;
  // Thunder 4.4 wraps each event once more.
  const hear = (all: {
    callsign: string;
    event?: string;
    params?: unknown;
    data?: { event?: string; params?: unknown };
  }) => {
    const { event = 'statechange', params = all.data } = all.data ?? all;
    showEvent(
      all.callsign,
      plugins.find(({ callsign }) => callsign === all.callsign)?.classname ?? '',
      event,
      params,
    );
    return event === 'statechange' ? refresh(client) : undefined;
  };
  client
    .on('Controller.1.all', hear, { timeoutMs: Infinity })
    .catch((error) => client === box && report(String(error), true));
}

async function plotForEver(): Promise<void> {
  if (box && isConnected && !document.hidden) {
    await showPlots(box, activeOf('Containers')).catch(() => undefined);
  }
  setTimeout(plotForEver, 1000);
}

byId('login').onsubmit = (event) => {
  event.preventDefault();
  const token = byId<HTMLInputElement>('token').value.trim();
  sessionStorage.setItem('token', token);
  open(token);
};
open(
  new URLSearchParams(location.search).get('token') ?? sessionStorage.getItem('token') ?? undefined,
);
plotForEver();
