import { integer, Plugin, property, RpcError } from 'thunderlet';

interface Addon {
  get(): number;
  set(step: number): boolean;
}

export default class Light extends Plugin {
  #addon!: Addon;

  readonly brightness = property(
    'The brightness of the front panel.',
    integer(),
    () => this.#addon.get(),
    (step) => {
      if (!this.#addon.set(step)) {
        throw new RpcError('ERROR_INVALID_RANGE', `the light has no step ${step}`);
      }
    },
  );

  override onActivate(): void {
    this.#addon = this.context.loadAddon(`${this.context.dataPath}/light.node`) as Addon;
  }
}
