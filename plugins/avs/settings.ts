import {
  absolutePath,
  array,
  boolean,
  type Fields,
  type Log,
  number,
  oneOf,
  optional,
  string,
} from 'thunderlet';
import { ipNetwork } from 'thunderlet/net';

const levels = [
  'NONE',
  'CRITICAL',
  'ERROR',
  'WARN',
  'INFO',
  ...[...'0123456789'].map((digit) => `DEBUG${digit}`),
];
const seconds = number({ min: 0.05, max: 3600 });

export const settings = {
  backend: optional(oneOf(['avs', 'wyoming']), 'avs'),
  audiosource: string({ min: 1 }),
  audiooutput: optional(string({ min: 1 }), 'PORTAUDIO'),
  loglevel: optional(oneOf(levels), 'INFO'),
  enablekwd: optional(boolean(), false),
  kwdmodelspath: optional(absolutePath()),
  kwdthreshold: optional(number({ min: 1e-60, max: 1e60 }), 1e-20),
  enablesmartscreen: optional(boolean(), false),
  smartscreenconfig: optional(absolutePath()),
  listentime: optional(seconds, 30),
  thinktime: optional(seconds),
  stalltime: optional(seconds, 15),

  alexaclientconfig: optional(absolutePath()),
  cafile: optional(absolutePath()),
  pingtime: optional(seconds, 300),

  wyoming: optional(string(), '127.0.0.1:10700'),
  wyomingpeers: optional(array(ipNetwork)),
  wyomingname: optional(string({ min: 1, max: 128 }), 'Thunderlet'),
};

export type Settings = Fields<typeof settings>;

export function filterByLevel(log: Log, level: string): Log {
  const enabledFrom = (threshold: string, write: Log['info']) =>
    levels.indexOf(level) >= levels.indexOf(threshold) ? write : () => {};
  return {
    error: enabledFrom('CRITICAL', log.error),
    warning: enabledFrom('WARN', log.warning),
    info: enabledFrom('INFO', log.info),
    debug: enabledFrom('DEBUG0', log.info),
  };
}
