import {
  anything,
  array,
  boolean,
  errorMessage,
  event,
  integer,
  method,
  object,
  oneOf,
  optional,
  Plugin,
  property,
  RpcError,
  redactSecrets,
  string,
} from 'thunderlet';
import { environmentVariable } from 'thunderlet/system';
import {
  callsignSchema,
  frameworkOf,
  hidden,
  host,
  metricsShape,
  reasons,
  type Service,
  states,
  subsystemNames,
  subsystemSchema,
  version,
} from '../../lib/server/system-plugins.ts';
import { Plugins } from './plugins.ts';
import { recordOf, versionShape } from './records.ts';
import { isSecretName, redactConfiguration } from './redact.ts';
import { deleteStored } from './storage.ts';

const settings = {
  subsystems: optional(array(subsystemSchema)),
  // Thunder's keys for discovery and for plugins that can be suspended. They have no effect.
  ttl: optional(anything()),
  probe: optional(anything()),
  resumes: optional(anything()),
  ui: optional(anything()),
};

const callsign = string();
const subsystemState = { subsystem: subsystemSchema, active: boolean() };
const rebootMs = 60_000;

function stateOf({ callsign, state, reason }: Service) {
  return { callsign, state, reason };
}

export default class Controller extends Plugin<typeof settings> {
  static override readonly settings = settings;
  static override readonly interfaces = [
    'JConfiguration',
    'JDiscovery',
    'JSystem',
    'JLifeTime',
    'JMetadata',
    'JSubsystems',
    'JEvents',
  ];

  readonly #framework = frameworkOf(this.context);
  readonly #registry = this.#framework.registry;
  readonly #plugins = new Plugins(this.#framework);

  readonly statechange = event(
    'Sent when a plugin has changed its state. A new subscriber first gets one for each active plugin.',
    { callsign, state: oneOf(states), reason: oneOf(reasons) },
    {
      topic: 'index',
      current: (wanted) =>
        this.#registry
          .all()
          .filter(({ callsign, active }) => (wanted === undefined ? active : callsign === wanted))
          .map(stateOf),
    },
  );

  readonly subsystemchange = event('Sent when a subsystem changes.', array(object(subsystemState)));

  readonly all = event("Every plugin's events and changes of state.", {
    event: string(),
    callsign,
    params: anything(),
  });

  readonly activate = method('Starts a plugin.', { callsign }, ({ callsign }) =>
    this.#plugins.findNonController(callsign).activate('Requested'),
  );

  readonly deactivate = method('Stops a plugin.', { callsign }, ({ callsign }) =>
    this.#plugins.findNonController(callsign).deactivate('Requested'),
  );

  readonly unavailable = method(
    'Bars a deactivated plugin from starting, until it is deactivated again.',
    { callsign },
    ({ callsign }) => this.#plugins.findNonController(callsign).makeUnavailable(),
  );

  readonly suspend = method('Fails: no plugin can be suspended.', { callsign }, ({ callsign }) =>
    this.#plugins.rejectUnsupported(callsign, 'suspended'),
  );

  readonly resume = method('Fails: no plugin can be suspended.', { callsign }, ({ callsign }) =>
    this.#plugins.rejectUnsupported(callsign, 'resumed'),
  );

  readonly hibernate = method(
    'Fails: no plugin can be hibernated.',
    { callsign, timeout: optional(integer()) },
    ({ callsign }) => this.#plugins.rejectUnsupported(callsign, 'hibernated'),
  );

  readonly clone = method(
    'Adds a deactivated copy of a plugin, until the server stops.',
    { callsign, newcallsign: callsignSchema },
    string(),
    ({ callsign, newcallsign }) => this.#plugins.clone(callsign, newcallsign),
  );

  readonly destroy = method(
    'Stops a plugin and takes it off the list. Its files stay.',
    { callsign },
    ({ callsign }) => this.#registry.remove(this.#plugins.findNonController(callsign)),
  );

  readonly services = property(
    'The records of all plugins, or with an index that of one.',
    anything(),
    ({ index }) =>
      index === undefined
        ? this.#registry.all().map((service) => recordOf(service, this.#framework))
        : recordOf(this.#plugins.find(index), this.#framework),
  );
  readonly status = this.services;

  readonly configuration = property(
    'The configuration of the plugin in the index. It can be written while that is deactivated.',
    anything(),
    ({ index }) => redactConfiguration(this.#plugins.find(index).configuration ?? {}),
    (written, { index }) => this.#plugins.configure(index, written),
  );

  readonly persist = method(
    "Stores a plugin's configuration, or that of all, for later starts.",
    { callsign: optional(callsign) },
    ({ callsign }) => this.#plugins.persist(callsign),
  );
  readonly storeconfig = this.persist;

  readonly restore = method(
    'Goes back to the configuration in the files, for one plugin or all.',
    { callsign: optional(callsign) },
    ({ callsign }) => this.#plugins.persist(callsign, true),
  );

  readonly delete = method(
    'Removes a file or folder inside the persistent path.',
    { path: string() },
    ({ path }) => deleteStored(this.context, this.#framework, path),
  );

  readonly reboot = method('Runs the configured rebootcommand.', {}, () => this.#reboot());
  readonly harakiri = this.reboot;

  readonly subsystems = property(
    'Which subsystems are active.',
    array(object(subsystemState)),
    () =>
      subsystemNames.map((subsystem) => ({
        subsystem,
        active: this.#registry.subsystems.isActive(subsystem),
      })),
  );

  readonly setsubsystem = method(
    'Reports a subsystem that no plugin here provides.',
    subsystemState,
    ({ subsystem, active }) => {
      if (subsystem === 'Security') {
        throw new RpcError('ERROR_PRIVILIGED_REQUEST', 'Security follows the SecurityAgent');
      }
      this.#registry.subsystems.set(subsystem, active);
    },
  );

  readonly links = property(
    'The open connections.',
    array(
      object({
        remote: string(),
        state: oneOf(['WebServer', 'WebSocket', 'RawSocket']),
        id: integer(),
        activity: boolean(),
        name: optional(string()),
      }),
    ),
    () => this.#framework.links(),
  );

  readonly framework = property("The level of Thunder's API that is spoken.", versionShape, () => ({
    hash: '',
    major: 5,
    minor: 0,
    patch: 0,
  }));
  readonly version = this.framework;

  readonly buildinfo = property(
    'What is really running.',
    { systemtype: string(), product: string(), version: string(), host: string() },
    () => ({ systemtype: 'Linux', product: 'Thunderlet', version, host: host.name }),
  );

  readonly environment = property(
    'The environment variable in the index.',
    string(),
    ({ index = '' }) => {
      const value = index.includes('\0') ? undefined : environmentVariable(index);
      if (value === undefined) {
        throw new RpcError('ERROR_UNKNOWN_KEY', `there is no variable ${index}`);
      }
      return isSecretName(index) && index !== 'PWD' ? hidden : redactSecrets(value);
    },
  );

  readonly pendingrequests = property(
    'The designators of the calls not yet answered.',
    array(string()),
    () =>
      this.#registry
        .all()
        .flatMap(({ pending }) => [...pending].map(({ designator }) => designator)),
  );

  readonly discover = method(
    'Describes the active plugins, or one, as an OpenRPC document. It is also called rpc.discover.',
    { callsign: optional(callsign) },
    anything(),
    async ({ callsign }) => {
      const one = callsign === undefined ? undefined : this.#plugins.find(callsign);
      await one?.activation;
      if (one && !one.active) {
        throw new RpcError('ERROR_UNAVAILABLE', `${callsign} is not activated`);
      }
      return (await import('./discovery.ts')).openRpcOf(one ? [one] : this.#registry.all());
    },
  );

  readonly metrics = property('What the server has done and uses.', metricsShape, async () =>
    (await import('./metrics.ts')).metricsOf(this.#framework),
  );

  readonly proxies = property('Empty, since there is no COM-RPC.', array(anything()), () => []);

  readonly startdiscovery = method(
    'Finds nothing, as in a Thunder that has no "probe" configured.',
    { ttl: optional(integer({ min: 0, max: 255 })) },
    () => undefined,
  );

  readonly discoveryresults = property(
    'Empty, since there is no discovery.',
    array(anything()),
    () => [],
  );

  override onActivate(): void {
    this.#framework.watch({
      stateChanged: (service) => {
        const { callsign, state, reason } = service;
        this.statechange.emit(stateOf(service), [callsign]);
        this.all.emit({
          event: 'statechange',
          callsign,
          params: { state: state.toLowerCase(), reason },
        });
      },
      subsystemChanged: (subsystem, active) => this.subsystemchange.emit([{ subsystem, active }]),
      emitted: ({ callsign }, event, params) => {
        if (callsign !== 'Controller' || event === 'subsystemchange') {
          this.all.emit({ event, callsign, params });
        }
      },
    });
  }

  async #reboot(): Promise<void> {
    const command = this.#framework.config.rebootcommand;
    if (command === undefined) {
      throw new RpcError('ERROR_NOT_SUPPORTED', 'no "rebootcommand" is configured');
    }
    this.context.log.info('rebooting');
    try {
      await this.context.run(command, { timeoutMs: rebootMs, mayOutliveUs: true });
    } catch (error) {
      throw new RpcError('ERROR_GENERAL', errorMessage(error));
    }
  }
}
