// Shows the plugins' events: the event list, the progress of operations, and the voice client.

import { operations } from '../lib/client/operations.ts';
import { byId, createElement, revealSection } from './dom.ts';

const maxEvents = 100;
const maxOperations = 8;

interface Card {
  readonly title?: { readonly mainTitle?: string; readonly subTitle?: string };
  readonly textField?: string;
  readonly listItems?: readonly {
    readonly leftTextField?: string;
    readonly rightTextField?: string;
  }[];
}

function prependItem(list: HTMLElement, item: HTMLElement, maxItems: number): void {
  list.prepend(item);
  list.children[maxItems]?.remove();
}

function showProgress(callsign: string, classname: string, event: string, payload: unknown): void {
  const operation = operations.get(classname);
  if (operation?.event === event) {
    const { handle = '', stage, percentage, outcome, cause } = operation.read(payload);
    const id = `operation-${callsign}-${handle}`;
    const line = [(payload as { id?: string }).id ?? callsign, stage, cause]
      .filter(Boolean)
      .join(': ');
    const bar = createElement('progress', {
      max: 100,
      value: outcome === 'succeeded' ? 100 : percentage,
    });
    document.getElementById(id)?.remove();
    prependItem(
      revealSection(byId('operations')),
      createElement(
        'li',
        { id },
        createElement('label', { className: outcome === 'failed' ? 'bad' : '' }, line, bar),
      ),
      maxOperations,
    );
  }
}

/** A card's images are left out, because they are hosted on other servers. */
export function showVoice(event: string, payload: unknown): void {
  if (event === 'dialoguestatechange') {
    revealSection(byId('voice')).textContent = String(payload);
  } else if (event === 'connectionchange') {
    const { state, code, uri, cause } = payload as Record<string, string | undefined>;
    byId('voice-link').textContent = code
      ? `To link this box, enter ${code} at ${uri}`
      : [state, cause].filter(Boolean).join(': ');
  } else if (event === 'displaycard') {
    const { title, textField, listItems } = payload as Card;
    const items = Array.isArray(listItems)
      ? listItems.map((item) => `${item.leftTextField ?? ''} ${item.rightTextField ?? ''}`)
      : [];
    const lines = [title?.subTitle, textField, ...items]
      .filter(Boolean)
      .map((line) => createElement('p', {}, String(line)));
    byId('card').replaceChildren(createElement('h3', {}, String(title?.mainTitle ?? '')), ...lines);
  }
}

export function showEvent(
  callsign: string,
  classname: string,
  event: string,
  payload: unknown,
): void {
  const time = createElement('time', {}, new Date().toTimeString().slice(0, 8));
  prependItem(
    byId('events'),
    createElement(
      'li',
      {},
      time,
      ` ${callsign}.${event} ${JSON.stringify(payload ?? null).slice(0, 500)}`,
    ),
    maxEvents,
  );
  showProgress(callsign, classname, event, payload);
  if (classname === 'AVS') {
    showVoice(event, payload);
  }
}
