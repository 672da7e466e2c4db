import type { Fields, Shape } from '../schema/schema.ts';
import type { Context } from './context.ts';

/**
 * The base of every plugin. An instance lasts from one activation to the next deactivation. Its
 * fields declare the API; anything that opens a resource belongs in `onActivate`.
 */
export class Plugin<Settings extends Shape = Shape> {
  /** Its major number is the version in a designator. */
  static readonly version: string = '1.0.0';
  /** The names that `versions` reports. The default is J and the class name. */
  static readonly interfaces?: readonly string[];
  /** The keys of the plugin's `configuration`. */
  static readonly settings: Shape = {};

  protected readonly context: Context;
  protected readonly settings: Fields<Settings>;

  constructor(context: Context, settings: Fields<Settings>) {
    this.context = context;
    this.settings = settings;
  }

  /** Calls wait for this. If it throws, the plugin stays deactivated. */
  onActivate(): void | Promise<void> {}

  /** No new call arrives from here on. Afterwards the context closes what it opened. */
  onDeactivate(): void | Promise<void> {}
}

export type PluginClass = typeof Plugin<Shape>;
