// Two properties of RDK's DeviceInfo plugin, from /proc and /sys alone.

import { array, integer, object, Plugin, property, string } from 'thunderlet';

const ram = { totalram: integer(), freeram: integer(), totalswap: integer(), freeswap: integer() };
const names = { version: string(), devicename: string(), serialnumber: string() };
const clocks = { uptime: integer(), time: string() };
const cpuloadavg = object({ avg1min: integer(), avg5min: integer(), avg15min: integer() });
const system = { ...names, ...clocks, ...ram, cpuload: string(), cpuloadavg };
const adapter = object({ name: string(), mac: string(), ip: array(string()) });

export default class DeviceInfo extends Plugin {
  #ticks = { total: 0, idle: 0 };

  readonly systeminfo = property('General facts about the box.', system, async () => {
    const meminfo = await this.#read('/proc/meminfo');
    const bytes = (name: string) => 1024 * Number(meminfo.match(`${name}: +(\\d+)`)?.[1]);
    const loads = (await this.#read('/proc/loadavg')).split(' ');
    // The unit is that of sysinfo(2), in which a load of 1 is 65536.
    const load = (index: number) => Math.round(65536 * Number(loads[index]));
    return {
      version: `${DeviceInfo.version}#${await this.#read('/proc/sys/kernel/osrelease')}`,
      uptime: Number.parseInt(await this.#read('/proc/uptime'), 10),
      totalram: bytes('MemTotal'),
      freeram: bytes('MemFree'),
      totalswap: bytes('SwapTotal'),
      freeswap: bytes('SwapFree'),
      devicename: await this.#read('/proc/sys/kernel/hostname'),
      cpuload: String(await this.#percentBusy()),
      cpuloadavg: { avg1min: load(0), avg5min: load(1), avg15min: load(2) },
      serialnumber: await this.#read('/sys/firmware/devicetree/base/serial-number'),
      time: new Date().toUTCString().replace(' GMT', ''),
    };
  });

  readonly addresses = property('The network interfaces.', array(adapter), async () => {
    const trie = await this.#read('/proc/net/fib_trie');
    const own = new Set(trie.match(/[\d.]+(?=\n +\/32 host LOCAL)/g));
    const routes = await this.#read('/proc/net/route');
    const describe = async (name: string) => ({
      name,
      mac: await this.#read(`/sys/class/net/${name}/address`),
      ip: [...own].filter((ip) => interfaceOf(ip, routes) === name),
    });
    return Promise.all(((await this.context.files.list('/sys/class/net')) ?? []).map(describe));
  });

  /** The processors' use since the previous call. */
  async #percentBusy(): Promise<number> {
    const ticks = (await this.#read('/proc/stat')).split(/\s+/, 9).slice(1).map(Number);
    const last = this.#ticks;
    const now = { total: ticks.reduce((sum, count) => sum + count), idle: ticks[3] ?? 0 };
    this.#ticks = now;
    return Math.round(100 - (100 * (now.idle - last.idle)) / (now.total - last.total)) || 0;
  }

  async #read(path: string): Promise<string> {
    // A string of the device tree ends in NUL.
    return (await this.context.files.readText(path))?.replace('\0', '').trim() ?? '';
  }
}

/** /proc does not say which interface has an IPv4 address, but it does list each one's subnet. */
function interfaceOf(ip: string, routes: string): string | undefined {
  const bits = ip.split('.').reduceRight((sum, byte) => (sum << 8) | Number(byte), 0);
  const rows = routes.split('\n').map((line) => line.split('\t'));
  const route = rows.find(([, subnet, , , , , , hexMask]) => {
    const mask = Number(`0x${hexMask}`);
    return mask > 0 && (bits & mask) >>> 0 === Number(`0x${subnet}`);
  });
  return ip.startsWith('127.') ? 'lo' : route?.[0];
}
