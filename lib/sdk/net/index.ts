// 'thunderlet/net': addresses and networks.

export { hasPlainHost, isLoopback, splitUrl, type UrlParts } from '../../base/url.ts';
export { ipNetwork, isInNetworks, type Network } from './networks.ts';
