import {
  array,
  type Call,
  event,
  integer,
  method,
  number,
  object,
  optional,
  Plugin,
  property,
  RpcError,
  string,
} from 'thunderlet';
import { folderOf } from 'thunderlet/storage';
import { containers } from '../../bindings/containers.ts';
import { ContainerManager, changeShape } from './manager.ts';
import { settings } from './settings.ts';

const name = string({ description: 'A bundle, or an installed app as id or id:version.' });
const memoryShape = {
  allocated: optional(integer()),
  resident: optional(integer()),
  shared: optional(integer()),
};
const cpuShape = { total: optional(number()), cores: array(number()) };

function notRunning(name: string | undefined): RpcError {
  return new RpcError(
    'ERROR_UNAVAILABLE',
    name ? `${name} is not running` : 'a name is needed, after @',
  );
}

export default class Containers extends Plugin<typeof settings> {
  static override readonly settings = settings;

  readonly #manager = new ContainerManager(this.context, this.settings, (change) =>
    this.statechange.emit(change, [change.name]),
  );

  readonly statechange = event('Sent when a container starts or ends.', changeShape, {
    topic: 'index',
  });

  readonly start = method(
    'Starts a container.',
    {
      name: optional(name, ''),
      command: optional(
        string({ description: "With parameters, it replaces the bundle's arguments." }),
      ),
      parameters: optional(array(string())),
      memory: optional(integer({ min: 1, description: 'A limit in bytes.' })),
      cpu: optional(number({ min: 0.01, max: 1024, description: 'A limit in cores.' })),
      processes: optional(integer({ min: 1, description: 'A limit on processes and threads.' })),
    },
    ({ name, ...startOptions }) => this.#manager.start(name, startOptions),
  );

  readonly stop = method('Stops a container, and answers when it has gone.', { name }, ({ name }) =>
    this.#manager.stop(name),
  );

  readonly containers = property('The names of those that run.', array(string()), () => [
    ...this.#manager.running.keys(),
  ]);

  readonly memory = property(
    'The bytes that the container in the index uses.',
    memoryShape,
    (call) => containers.memory(this.#find(call).sampler),
  );

  readonly cpu = property(
    'The nanoseconds that the container in the index has run.',
    cpuShape,
    (call) => containers.cpu(this.#find(call).sampler),
  );

  readonly networks = property(
    'The interfaces of the container in the index.',
    array(object({ interface: string(), ips: array(string()) })),
    async (call) => {
      const rows = await containers.networks(this.#find(call).pid).catch(() => undefined);
      // #find throws if the container has exited meanwhile. If the container still runs, its PID
      // cannot have been reused, so the rows are its own.
      this.#find(call);
      if (rows === undefined) {
        throw notRunning(call.index);
      }
      return rows.map(([name, ...ips]) => ({ interface: name, ips }));
    },
  );

  readonly logs = property(
    'The end of what the container in the index has written.',
    string(),
    async ({ index }) => {
      const log = await this.#manager.log(index ?? '');
      if (log === undefined) {
        throw notRunning(index);
      }
      return log;
    },
  );

  readonly stats = property(
    'The figures of all containers.',
    array(
      object({
        name: string(),
        pid: integer(),
        memory: object(memoryShape),
        cpu: object(cpuShape),
      }),
    ),
    () =>
      [...this.#manager.running].flatMap(
        ([
          name,
          {
            container: { pid, sampler },
          },
        ]) =>
          sampler
            ? [{ name, pid, memory: containers.memory(sampler), cpu: containers.cpu(sampler) }]
            : [],
      ),
  );

  override async onActivate(): Promise<void> {
    const { files, volatilePath } = this.context;
    await files.makeFolders(folderOf(volatilePath));
    await files.makePrivateFolder(volatilePath);
    await this.context.lock(volatilePath);
    await this.#manager.recover();
  }

  #find({ index }: Call) {
    const { sampler, pid } = this.#manager.running.get(index ?? '')?.container ?? {};
    if (sampler === undefined || pid === undefined) {
      throw notRunning(index);
    }
    return { sampler, pid };
  }
}
