// The DOM Standard's events.

export { CustomEvent, Event } from '../event.ts';
export { EventTarget } from '../event-target.ts';
