/** Made by scripts/bundle.js. */
declare module 'thunderlet:build' {
  export const version: string;
  /** The plugins in this build, by class name. Each is loaded on first use. */
  export const catalogue: ReadonlyMap<string, () => Promise<{ default: unknown }>>;
  /** Likewise, the plugins' job.ts files. */
  export const jobs: ReadonlyMap<string, () => Promise<{ job: unknown }>>;
}

/** The files of examples/plugin, by their paths. */
declare module 'thunderlet:template' {
  export const template: Readonly<Record<string, string>>;
}

/** The console as one page, and the Content-Security-Policy that lets just that run. */
declare module 'thunderlet:console' {
  export const page: string;
  export const policy: string;
}
