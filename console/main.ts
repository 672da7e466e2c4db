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

function showStatus(message: string, isError: boolean): void {
  Object.assign(byId('link'), { textContent: message, className: isError ? 'bad' : 'quiet' });
  byId('login').hidden = !isError && !usesToken;
}

function activeCallsigns(classname: string): string[] {
  return plugins
    .filter((plugin) => plugin.classname === classname && isActive(plugin))
    .map(({ callsign }) => callsign);
}

async function refresh(client: Client): Promise<void> {
  try {
    plugins = (await client.call('Controller.1.status')) as PluginRecord[];
    showPlugins(client, plugins);
    showCallForm(client, ((await client.call('rpc.discover')) as Declarations).methods);
    for (const callsign of activeCallsigns('AVS')) {
      showVoice('dialoguestatechange', await client.call(`${callsign}.dialoguestate`));
      showVoice('connectionchange', await client.call(`${callsign}.connection`));
    }
  } catch (error) {
    if (client === box && isConnected) {
      showStatus(String(error), true);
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
      showStatus(
        connected ? `Connected to ${location.host}` : `Not connected: ${cause}`,
        !connected,
      );
      if (connected) {
        refresh(client);
      }
    },
  });
  box = client;
  // The Thunder 4.4 dialect nests each event one level deeper, in `data`.
  const onEvent = (all: {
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
    if (event === 'statechange') {
      refresh(client);
    }
  };
  client.on('Controller.1.all', onEvent, { timeoutMs: Infinity }).catch((error) => {
    if (client === box) {
      showStatus(String(error), true);
    }
  });
}

async function refreshPlots(): Promise<void> {
  if (box && isConnected && !document.hidden) {
    await showPlots(box, activeCallsigns('Containers')).catch(() => undefined);
  }
  setTimeout(refreshPlots, 1000);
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
refreshPlots();
