// 'thunderlet/net': addresses and networks.

export { isHostAndPort, isLoopback, splitUrl, type UrlParts } from '../../base/url.ts';
export { ipNetwork, isInNetworks, type Network } from './networks.ts';
