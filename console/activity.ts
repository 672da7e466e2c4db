// What the plugins' events show: the list itself, progress, and the voice client.

import { operations } from '../lib/client/operations.ts';
import { byId, make, reveal } from './dom.ts';

const mostEvents = 100;
const mostOperations = 8;

interface Card {
  readonly title?: { readonly mainTitle?: string; readonly subTitle?: string };
  readonly textField?: string;
  readonly listItems?: readonly {
    readonly leftTextField?: string;
    readonly rightTextField?: string;
  }[];
}

function addFirst(list: HTMLElement, item: HTMLElement, most: number): void {
  list.prepend(item);
  list.children[most]?.remove();
}

function showProgress(callsign: string, classname: string, event: string, payload: unknown): void {
  const operation = operations.get(classname);
  if (operation?.event === event) {
    const { handle = '', stage, percentage, outcome, cause } = operation.read(payload);
    const id = `operation-${callsign}-${handle}`;
    const line = [(payload as { id?: string }).id ?? callsign, stage, cause]
      .filter(Boolean)
      .join(': ');
    const bar = make('progress', { max: 100, value: outcome === 'succeeded' ? 100 : percentage });
    document.getElementById(id)?.remove();
    addFirst(
      reveal(byId('operations')),
      make(
        'li',
        { id },
        make('label', { className: outcome === 'failed' ? 'bad' : '' }, line, bar),
      ),
      mostOperations,
    );
  }
}

/** A card's images are left out, since they lie on other servers. */
export function showVoice(event: string, payload: unknown): void {
  if (event === 'dialoguestatechange') {
    reveal(byId('voice')).textContent = String(payload);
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
      .map((line) => make('p', {}, String(line)));
    byId('card').replaceChildren(make('h3', {}, String(title?.mainTitle ?? '')), ...lines);
  }
}

export function showEvent(
  callsign: string,
  classname: string,
  event: string,
  payload: unknown,
): void {
  const time = make('time', {}, new Date().toTimeString().slice(0, 8));
  addFirst(
    byId('events'),
    make('li', {}, time, ` ${callsign}.${event} ${JSON.stringify(payload ?? null).slice(0, 500)}`),
    mostEvents,
  );
  showProgress(callsign, classname, event, payload);
  if (classname === 'AVS') {
    showVoice(event, payload);
  }
}
