/** Made by scripts/bundle.js. */
declare module 'thunderlet:build' {
  export const version: string;
  /** The plugins in this build, by class name. Each is loaded on first use. */
  export const catalogue: ReadonlyMap<string, () => Promise<{ default: unknown }>>;
  /** Likewise, the plugins' job.ts files. */
  export const jobs: ReadonlyMap<string, () => Promise<{ default: unknown }>>;
}
