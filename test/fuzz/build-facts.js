// Stands in for the module that scripts/bundle.js makes. A fuzzer starts no plugin.

export const version = '0.0.0';
export const catalogue = new Map();
export const jobs = new Map();
