import { currentProcess } from '../../../bindings/process.ts';
import type { Declarations } from '../../schema/open-rpc.ts';
import { type Endpoint, type Event, membersOf } from '../../sdk/members.ts';
import type { Plugin, PluginClass } from '../../sdk/plugin.ts';
import type { Framework } from './framework.ts';
import type { Description, Instance, InstanceCallbacks, LaunchOptions } from './instance.ts';
import { loadClass } from './load-class.ts';
import { PluginContext } from './plugin-context.ts';
import { PluginScope } from './plugin-scope.ts';
import type { ResultChecks } from './result-checks.ts';
import { readSettings } from './settings.ts';

/** It is a variable of the environment so that workers inherit it. */
const checksResults = currentProcess.variable('THUNDERLET_CHECK_RESULTS') === '1';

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
  #checks: ResultChecks | undefined;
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
    this.#loaded ??= this.#readCode();
    return this.#loaded;
  }

  async #readCode(): Promise<PluginClass> {
    if (checksResults) {
      this.#checks = new (await import('./result-checks.ts')).ResultChecks(this.#context.log);
    }
    return loadClass(this.#launch, this.#scope);
  }

  #sinkOf(name: string, event: Event): Event['sink'] {
    const send: Event['sink'] = event.options.isInternal
      ? (payload) => this.#callbacks.emitInternal(name, payload)
      : (payload, topics) => this.#callbacks.emit(name, payload, topics);
    const checks = this.#checks;
    if (checks === undefined) {
      return send;
    }
    return (payload, topics) => {
      checks.checkPayload(name, event, payload);
      send(payload, topics);
    };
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
        member.sink ??= this.#sinkOf(field, member);
        this.#events.set(field, member);
      } else {
        this.#endpoints.set(field, this.#checks?.endpoint(field, member) ?? member.invoke);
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
    const declared = this.#events.get(event);
    const payloads = declared?.options.current?.(topic) ?? [];
    for (const payload of payloads) {
      this.#checks?.checkPayload(event, declared as Event, payload);
    }
    return payloads;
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
