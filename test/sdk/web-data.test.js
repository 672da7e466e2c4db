// The standard globals that convert data. On Node.js they are its own, which checks the expectations.

import { checkOutcomes } from '../support/outcomes.js';
import { quickJs, test } from '../support/server.js';

test('URL and URLSearchParams', (t, box) =>
  checkOutcomes(t, box, [
    [
      'a URL is resolved and normalised',
      () => new URL('../b?x=ä y#é', 'HTTP://user@Example.COM:80/a/c/d').href,
      'http://user@example.com/a/b?x=%C3%A4%20y#%C3%A9',
    ],
    [
      'addresses are normalised',
      () => ['http://0x7f.1', 'http://[0:0::1]:81'].map((url) => new URL(url).host),
      ['127.0.0.1', '[::1]:81'],
    ],
    ['an international name', () => new URL('http://Bücher.test').host, 'xn--bcher-kva.test'],
    ['broken Punycode', () => new URL('http://a.XN--a.test'), 'throws TypeError'],
    ['a relative URL with no base', () => new URL('/path'), 'throws TypeError'],
    ['canParse', () => ['a:b', 'http://a b'].map((url) => URL.canParse(url)), [true, false]],
    [
      'the parameters and the URL change together',
      () => {
        const url = new URL('http://a.test/?b=1&a=2');
        url.searchParams.append('c', 'x y&z');
        url.searchParams.sort();
        const json = JSON.stringify(url);
        url.search = 'd=%C3%A4+%ff';
        return [json, [...url.searchParams]];
      },
      ['"http://a.test/?a=2&b=1&c=x+y%26z"', [['d', 'ä \ufffd']]],
    ],
  ]));

test('TextEncoder and TextDecoder', (t, box) =>
  checkOutcomes(t, box, [
    ['text is no input', () => new TextDecoder().decode('abc'), 'throws TypeError'],
    ['a number is no input', () => new TextDecoder().decode(5), 'throws TypeError'],
    ['an unknown label', () => new TextDecoder('utf-7'), 'throws RangeError'],
    [
      'labels',
      () => [' UTF8\n', 'utf-16', 'utf-16be', 'latin1'].map((l) => new TextDecoder(l).encoding),
      ['utf-8', 'utf-16le', 'utf-16be', 'windows-1252'],
    ],
    ['latin1', () => new TextDecoder('latin1').decode(Uint8Array.of(0x41, 0xe4)), 'Aä'],
    [
      'a stream that is cut at every byte',
      () =>
        Object.entries({
          'utf-8': [0xef, 0xbb, 0xbf, 0x61, 0xf0, 0x9f, 0x98, 0x80, 0xf0],
          'utf-16le': [0xff, 0xfe, 0x61, 0, 0x3d, 0xd8, 0, 0xde, 0x3d],
          'utf-16be': [0xfe, 0xff, 0, 0x61, 0xd8, 0x3d, 0xde, 0, 0xd8, 0x3d],
        }).map(([label, bytes]) => {
          const decoder = new TextDecoder(label);
          const pieces = bytes.map((byte) => decoder.decode(Uint8Array.of(byte), { stream: true }));
          return pieces.join('') + decoder.decode();
        }),
      Array(3).fill('a😀\ufffd'),
    ],
    [
      'fatal',
      () => new TextDecoder('utf-16le', { fatal: true }).decode(Uint8Array.of(0, 0xdc)),
      'throws TypeError',
    ],
    [
      'encodeInto writes whole characters',
      () => new TextEncoder().encodeInto('aä😀', new Uint8Array(6)),
      { read: 2, written: 3 },
    ],
  ]));

// Node.js 20 departs from the Encoding Standard in these.
test(
  'the rarer labels and characters',
  (t, box) =>
    checkOutcomes(t, box, [
      [
        'labels of UTF-8',
        () => ['unicode11utf8', 'x-unicode20utf8'].map((label) => new TextDecoder(label).encoding),
        ['utf-8', 'utf-8'],
      ],
      [
        'windows-1252',
        () => new TextDecoder('ascii').decode(Uint8Array.of(0x80, 0x81, 0x8e, 0x99, 0x9f)),
        '€\x81Ž™Ÿ',
      ],
    ]),
  { only: [quickJs] },
);

test('atob and btoa', (t, box) =>
  checkOutcomes(t, box, [
    ['each character is a byte', () => btoa('\xff\0a\xe4'), '/wBh5A=='],
    ['spaces and missing padding', () => atob(' /wBh\n5A'), '\xff\0a\xe4'],
    ['a long string', () => atob(btoa('\xe4b'.repeat(1e5))) === '\xe4b'.repeat(1e5), true],
    ['a wide character', () => btoa('€'), 'throws InvalidCharacterError'],
    ['base64url', () => atob('_-_-'), 'throws InvalidCharacterError'],
    ['too much padding', () => atob('YQ==='), 'throws InvalidCharacterError'],
    ['a digit left over', () => atob('YWJjZ'), 'throws InvalidCharacterError'],
  ]));

test('structuredClone', (t, box) =>
  checkOutcomes(t, box, [
    [
      'cycles and shared references stay',
      () => {
        const original = { date: new Date(5), map: new Map(), set: new Set() };
        original.map.set(original.date, original);
        original.set.add(original.map);
        const { date, map, set } = structuredClone(original);
        return [date !== original.date, date.getTime(), map.get(date).set === set, set.has(map)];
      },
      [true, 5, true, true],
    ],
    [
      'deep nesting',
      () => {
        let list = null;
        for (let level = 0; level < 300; level += 1) {
          list = { next: [new Map([[0, new Set([list])]])] };
        }
        let levels = 0;
        for (let copy = structuredClone(list); copy; [copy] = copy.next[0].get(0)) {
          levels += 4;
        }
        return levels;
      },
      1200,
    ],
    [
      'endless nesting',
      () => {
        const endless = () => ({
          get next() {
            return endless();
          },
        });
        return structuredClone(endless());
      },
      'throws RangeError',
    ],
    [
      'getters run depth first',
      () => {
        const order = [];
        const noting = (name) => ({
          get value() {
            return order.push(name);
          },
        });
        structuredClone([new Map([[[noting('key')], noting('value')]]), noting('last')]);
        return order;
      },
      ['key', 'value', 'last'],
    ],
    [
      'views keep sharing their buffer',
      () => {
        const { buffer } = Uint8Array.of(1, 2, 3, 4);
        const [words, view] = structuredClone([
          new Uint16Array(buffer, 2),
          new DataView(buffer, 1),
        ]);
        words[0] = 0;
        return [words.length, view.getUint8(0), view.getUint8(1), new Uint8Array(buffer)[2]];
      },
      [1, 2, 0, 3],
    ],
    [
      'an error keeps its type, cause and stack',
      () => {
        const error = new RangeError('far', { cause: /a/gi });
        const copy = structuredClone(error);
        return [
          copy instanceof RangeError,
          copy.message,
          `${copy.cause}`,
          copy.stack === error.stack,
        ];
      },
      [true, 'far', '/a/gi', true],
    ],
    [
      'an instance becomes a plain object, and "__proto__" stays a member',
      () => {
        class Point {
          x = JSON.parse('{"__proto__":{"y":1}}');
        }
        const copy = structuredClone(new Point());
        return [copy instanceof Point, 'y' in copy.x, Object.keys(copy.x)];
      },
      [false, false, ['__proto__']],
    ],
    [
      'a transfer empties the original',
      () => {
        const bytes = Uint8Array.of(1, 2);
        return [[...structuredClone(bytes, { transfer: [bytes.buffer] })], bytes.length];
      },
      [[1, 2], 0],
    ],
    ['a function', () => structuredClone({ method() {} }), 'throws DataCloneError'],
    ['a promise', () => structuredClone([Promise.resolve()]), 'throws DataCloneError'],
  ]));
