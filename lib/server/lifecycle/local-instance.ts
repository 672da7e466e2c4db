import type { Declarations } from '../../schema/open-rpc.ts';
import { type Endpoint, type Event, membersOf } from '../../sdk/members.ts';
import type { Plugin, PluginClass } from '../../sdk/plugin.ts';
import type { Framework } from './framework.ts';
import type { Description, Instance, InstanceCallbacks, LaunchOptions } from './instance.ts';
import { loadClass } from './load-class.ts';
import { PluginContext } from './plugin-context.ts';
import { PluginScope } from './plugin-scope.ts';
import { readSettings } from './settings.ts';

function namesByValue<Value>(named: ReadonlyMap<string, Value>): Map<Value, string[]> {
  const names = new Map<Value, string[]>();
  named.forEach((value, name) => {
    names.set(value, names.get(value)?.concat(name) ?? [name]);
  });
  return names;
}

/** A plugin that runs in this process. */
export class LocalInstance implements Instance {
  readonly #launch: LaunchOptions;
  readonly #callbacks: InstanceCallbacks;
  readonly #scope: PluginScope;
  readonly #context: PluginContext;
  readonly #endpoints = new Map<string, Endpoint>();
  readonly #events = new Map<string, Event>();
  #loaded: Promise<PluginClass> | undefined;
  #plugin: Plugin | undefined;
  #closed = false;

  /** `framework` is for the plugins that are part of the runtime. */
  constructor(launch: LaunchOptions, callbacks: InstanceCallbacks, framework?: Framework) {
    this.#launch = launch;
    this.#callbacks = callbacks;
    this.#scope = new PluginScope(launch.callsign, callbacks);
    this.#context = new PluginContext(launch, callbacks, this.#scope, framework);
  }

  /** Reads the plugin's code. `start` does this too, unless it has been done. */
  load(): Promise<PluginClass> {
    this.#loaded ??= loadClass(this.#launch, this.#scope);
    return this.#loaded;
  }

  async start(): Promise<Description> {
    const PluginClass = await this.load();
    if (this.#closed) {
      throw new Error('it was closed while it loaded');
    }
    this.#scope.enter();
    const plugin = new PluginClass(
      this.#context,
      readSettings(PluginClass, this.#launch, this.#context.log),
    );
    this.#plugin = plugin;
    for (const { field, member } of membersOf(plugin)) {
      if (member.kind === 'event') {
        member.sink ??= member.options.isInternal
          ? (payload) => this.#callbacks.emitInternal(field, payload)
          : (payload, topics) => this.#callbacks.emit(field, payload, topics);
        this.#events.set(field, member);
      } else {
        this.#endpoints.set(field, member.invoke);
      }
    }
    await plugin.onActivate();
    return {
      version: PluginClass.version,
      interfaces: PluginClass.interfaces ?? [`J${this.#launch.classname}`],
      endpoints: [...namesByValue(this.#endpoints).values()],
      events: [...namesByValue(this.#events)]
        .filter(([{ options }]) => !options.isInternal)
        .map(([event, names]) => ({ names, topic: event.options.topic })),
    };
  }

  endpoint(name: string): Endpoint {
    return this.#endpoints.get(name) as Endpoint;
  }

  async declarations(prefix: string): Promise<Declarations> {
    const { declarationsOf } = await import('../../sdk/declarations.ts');
    return declarationsOf(this.#plugin ?? {}, prefix, this.#launch.classname);
  }

  current(event: string, topic: string | undefined): unknown[] {
    return this.#events.get(event)?.options.current?.(topic) ?? [];
  }

  deliverEvent(callsign: string, event?: string, payload?: unknown): void {
    this.#context.deliverEvent(callsign, event, payload);
  }

  async stop(): Promise<void> {
    this.#scope.enter();
    await this.#plugin?.onDeactivate();
  }

  close(): void {
    this.#closed = true;
    this.#scope.close();
    for (const event of this.#events.values()) {
      event.sink = undefined;
    }
    this.#events.clear();
    this.#endpoints.clear();
    this.#plugin = undefined;
  }
}
