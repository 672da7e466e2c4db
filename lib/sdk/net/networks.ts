import { server } from '../../../bindings/server.ts';
import { type Schema, string, ValidationError } from '../../schema/schema.ts';

/** An IP network, as the schema `ipNetwork` reads it. */
export interface Network {
  /** The 4 bytes of an IPv4 address, or the 16 of an IPv6 address. */
  readonly address: Uint8Array;
  /** How many leading bits must match: 24 for `192.168.1.0/24`. */
  readonly prefixBits: number;
}

/** The schema of an IP address or network, such as `192.168.1.0/24` or `fd00::/8`. */
export const ipNetwork: Schema<Network> = {
  json: { type: 'string' },
  read(value) {
    const [, host = '', bits] =
      /^([\da-f.:]+)(?:\/(\d+))?$/i.exec(string().read(value).trim()) ?? [];
    const address = server.parseAddress(host);
    const prefixBits = bits === undefined ? (address?.length ?? 0) * 8 : Number(bits);
    if (address === undefined || prefixBits > address.length * 8) {
      throw new ValidationError('must be an address or a network, such as 192.168.1.0/24');
    }
    return { address, prefixBits };
  },
};

/** Whether the IP address `text` lies in one of the networks. */
export function isInNetworks(networks: readonly Network[], text: string): boolean {
  const peer = server.parseAddress(text);
  return networks.some(
    ({ address, prefixBits }) =>
      address.length === peer?.length &&
      address.every((byte, index) => {
        const ignoredBits = Math.min(8, Math.max(0, (index + 1) * 8 - prefixBits));
        return byte >> ignoredBits === (peer[index] as number) >> ignoredBits;
      }),
  );
}
