import type { Client } from '../lib/client/entries/browser.ts';
import type { PluginRecord } from '../lib/client/plugin-record.ts';
import { byId, createElement } from './dom.ts';

export const isActive = ({ state }: PluginRecord) => state.toLowerCase() === 'activated';

export function showPlugins(box: Client, plugins: readonly PluginRecord[]): void {
  const focused = document.activeElement?.id;
  const rows = plugins.map((plugin) => {
    const { callsign, state, error = '' } = plugin;
    const checked = isActive(plugin);
    const onclick = (event: Event) => {
      // The switch must move only when the plugin's state has really changed.
      event.preventDefault();
      byId('plugin-error').textContent = '';
      box
        .call(checked ? 'Controller.1.deactivate' : 'Controller.1.activate', { callsign })
        .catch((failure) => {
          byId('plugin-error').textContent = String(failure);
        });
    };
    const toggle = createElement('input', {
      type: 'checkbox',
      role: 'switch',
      id: `switch-${callsign}`,
      ariaLabel: callsign,
      disabled: callsign === 'Controller',
      checked,
      onclick,
    });
    return createElement(
      'li',
      {},
      createElement(
        'label',
        {},
        toggle,
        callsign,
        createElement('span', { className: 'quiet state' }, state),
      ),
      createElement('p', { className: 'bad' }, error),
    );
  });
  byId('plugins').replaceChildren(...rows);
  if (focused?.startsWith('switch-')) {
    document.getElementById(focused)?.focus();
  }
}
