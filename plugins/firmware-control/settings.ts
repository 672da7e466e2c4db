import {
  absolutePath,
  argumentList,
  array,
  boolean,
  type Fields,
  integer,
  oneOf,
  optional,
  string,
} from 'thunderlet';
import { downloadSettings } from 'thunderlet/downloads';

export const settings = {
  ...downloadSettings,
  source: optional(string(), ''),
  download: optional(absolutePath()),
  waittime: optional(integer({ min: -1 }), -1),
  hmackeyfile: optional(absolutePath()),
  slots: optional(array(absolutePath(), { min: 2, max: 2 })),
  streaming: optional(boolean(), false),
  bootloader: optional(oneOf(['file', 'uboot', 'command']), 'file'),
  bootfile: optional(absolutePath()),
  fwenvconfig: optional(absolutePath()),
  bootcommand: optional(argumentList()),
  boottries: optional(integer({ min: 1, max: 9 }), 3),
  cmdline: optional(absolutePath(), '/proc/cmdline'),
  installcommand: optional(argumentList()),
};

export type Settings = Fields<typeof settings>;
