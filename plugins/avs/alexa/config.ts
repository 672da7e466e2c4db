// Reads AlexaClientSDKConfig.json. Keys that are not declared here are ignored.

import {
  anything,
  number,
  object,
  optional,
  type Schema,
  string,
  ValidationError,
} from 'thunderlet';
import { isHostAndPort, splitUrl } from 'thunderlet/net';
import { readJsonFile } from 'thunderlet/storage';
import type { VoiceContext } from '../backend.ts';

export interface Gateway {
  readonly url: string;
  readonly authority: string;
  readonly host: string;
  readonly port: number;
}

/** Accepts only https, because the access token is sent to the gateway. */
export const gatewaySchema: Schema<Gateway> = {
  json: { type: 'string' },
  read(value) {
    const url = splitUrl(string().read(value));
    const isBare = url && url.path.length <= 1 && (url.query ?? url.fragment) === undefined;
    if (!isBare || url.scheme !== 'https' || !isHostAndPort(url)) {
      throw new ValidationError('must be an https URL without a path');
    }
    const { authority, hostname, port = 443 } = url;
    return { url: `https://${authority}`, authority, host: hostname, port };
  },
};

const httpsUrl: Schema<string> = {
  json: { type: 'string' },
  read(value) {
    if (!/^https:\/\/[!-~]+$/.test(string().read(value))) {
      throw new ValidationError('must be an https URL');
    }
    return String(value).replace(/\/*$/, '/');
  },
};

const text = string({ min: 1 });
const login = object({
  lwaUrl: optional(httpsUrl),
  requestTimeout: optional(number({ min: 0.05, max: 3600 })),
  accessTokenRefreshHeadStart: optional(number({ min: 0 })),
  databaseFilePath: optional(string()),
});
const fileSchema = object({
  deviceInfo: object({
    clientId: text,
    productId: text,
    deviceSerialNumber: text,
    manufacturerName: text,
    description: text,
  }),
  cblAuthDelegate: optional(login),
  lwaAuthorization: optional(login),
  avsGatewayManager: optional(object({ avsGateway: optional(gatewaySchema) })),
  sampleApp: optional(object({ endpoint: optional(anything()) })),
  deviceSettings: optional(object({ defaultLocale: optional(anything()) })),
  libcurlUtils: optional(object({ verifyHostsAndPeers: optional(anything()) })),
});

export type Config = Awaited<ReturnType<typeof readConfig>>;

export async function readConfig({ settings: { alexaclientconfig }, log }: VoiceContext) {
  const file = alexaclientconfig ? await readJsonFile(alexaclientconfig) : undefined;
  if (file === undefined) {
    throw new Error(
      alexaclientconfig
        ? `the "alexaclientconfig" ${alexaclientconfig} does not exist`
        : 'the avs backend needs "alexaclientconfig"',
    );
  }
  const parsed = await file.check(fileSchema.read);
  if (parsed.libcurlUtils?.verifyHostsAndPeers === false) {
    log.warning('"verifyHostsAndPeers" is false, but servers are always verified: see "cafile"');
  }
  const { lwaAuthorization: newer, cblAuthDelegate: older } = parsed;
  const locale = String([parsed.deviceSettings?.defaultLocale].flat()[0]);
  const fallback = parsed.sampleApp?.endpoint || 'https://alexa.na.gateway.devices.a2z.com';
  return {
    device: parsed.deviceInfo,
    loginUrl: newer?.lwaUrl ?? older?.lwaUrl ?? 'https://api.amazon.com/auth/O2/',
    loginSeconds: newer?.requestTimeout ?? older?.requestTimeout ?? 60,
    headStart: newer?.accessTokenRefreshHeadStart ?? older?.accessTokenRefreshHeadStart ?? 600,
    tokenDatabase: older?.databaseFilePath,
    gateway:
      parsed.avsGatewayManager?.avsGateway ??
      (await file.check(() => gatewaySchema.read(fallback))),
    locale: /^[a-z]{2,3}-[A-Z]{2}$/.test(locale) ? locale : 'en-US',
  };
}
