import type { Fields, Shape } from '../schema/schema.ts';
import type { Context } from './context.ts';

/**
 * The base of every plugin. An instance lasts from one activation to the next deactivation. Its
 * fields declare the API; anything that opens a resource belongs in `onActivate`.
 */
export class Plugin<Settings extends Shape = Shape> {
  /** The plugin's version. Its major number is the version in a designator. */
  static readonly version: string = '1.0.0';
  /** The names that `versions` reports. The default is J and the class name. */
  static readonly interfaces?: readonly string[];
  /** The keys of the plugin's `configuration`. */
  static readonly settings: Shape = {};

  /** The plugin's access to files, timers, programs and other plugins. */
  protected readonly context: Context;
  /**
   * The plugin's `configuration`, validated against the static `settings`, with defaults filled in.
   */
  protected readonly settings: Fields<Settings>;

  constructor(context: Context, settings: Fields<Settings>) {
    this.context = context;
    this.settings = settings;
  }

  /**
   * Runs on activation, and calls wait until it has finished. If it throws, the plugin stays
   * deactivated.
   */
  onActivate(): void | Promise<void> {}

  /**
   * Runs on deactivation, when no new call can arrive. Afterwards the context closes what it
   * opened.
   */
  onDeactivate(): void | Promise<void> {}
}

export type PluginClass = typeof Plugin<Shape>;
