import type { Client } from '../lib/client/entries/browser.ts';
import { fromText, type MethodObject, type Parameter, typeOf } from '../lib/schema/open-rpc.ts';
import { byId, createElement } from './dom.ts';

function fieldFor({ name, required, schema }: Parameter) {
  const choices = schema.type === 'boolean' ? ['true', 'false'] : schema.enum;
  const control = choices
    ? createElement(
        'select',
        {},
        ...[...(required ? [] : ['']), ...choices].map((value) =>
          createElement('option', { value }, value),
        ),
      )
    : createElement('input', {
        autocomplete: 'off',
        placeholder: typeOf(schema),
        title: schema.description ?? '',
      });
  return {
    label: createElement('label', {}, required ? name : `${name}, optional`, control),
    entries: (): [string, unknown][] =>
      control.value === '' && !required ? [] : [[name, fromText(control.value, schema)]],
  };
}

export function showCallForm(box: Client, methods: readonly MethodObject[]): void {
  const select = byId<HTMLSelectElement>('method');
  const previous = select.value;
  const offered = methods.filter((method) => !method['x-alias-of']);
  select.replaceChildren(
    ...offered.map(({ name }) =>
      createElement('option', { value: name, selected: name === previous }, name),
    ),
  );
  const showSelectedMethod = () => {
    const method = offered[select.selectedIndex];
    const fields = method?.params.map(fieldFor) ?? [];
    byId('summary').textContent = method?.summary ?? '';
    byId('fields').replaceChildren(...fields.map(({ label }) => label));
    byId('call').onsubmit = async (event) => {
      event.preventDefault();
      const entries = fields.flatMap((field) => field.entries());
      const params =
        method?.['x-bare'] || entries.length === 0 ? entries[0]?.[1] : Object.fromEntries(entries);
      const show = (textContent: string, className = '') =>
        Object.assign(byId('result'), { textContent, className });
      show('Waiting', 'quiet');
      await box
        .call(select.value, params, { index: byId<HTMLInputElement>('index').value || undefined })
        .then(
          (result) => show(JSON.stringify(result, null, 2)),
          (error) => show(String(error), 'bad'),
        );
    };
  };
  select.onchange = showSelectedMethod;
  // The fields are rebuilt only if the selection has changed, so that the user's input survives
  // when another plugin starts.
  if (select.value !== previous || previous === '') {
    showSelectedMethod();
  }
}
