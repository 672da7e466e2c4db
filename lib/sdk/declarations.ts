import type { Declarations, EventObject, JsonType, MethodObject } from '../schema/open-rpc.ts';
import { copyOf } from '../schema/schema.ts';
import { type Member, type Method, membersOf, type Property, schemaOf } from './members.ts';

function signatureOf(
  member: Method | Property,
): Omit<MethodObject, 'name' | 'summary' | 'x-class'> {
  const bare = (schema: JsonType, required: boolean) => ({
    params: [{ name: 'value', required, schema }],
    'x-bare': true as const,
  });
  const common = (schema: JsonType = { type: 'null' }) => ({
    paramStructure: 'by-name' as const,
    result: { name: 'result', schema },
  });
  if (member.kind === 'property') {
    const { json } = member.value;
    return member.writable
      ? { ...common(json), ...bare(json, false), 'x-property': 'read-write' }
      : { ...common(json), params: [], 'x-property': 'read' };
  }
  const { shape, json, optional } = schemaOf(member.params);
  const params = Object.entries(shape ?? {}).map(([name, field]) => ({
    name,
    required: !field.optional,
    schema: field.json,
    'x-alias': field.alias,
  }));
  // OpenRPC wants the optional ones last.
  params.sort((left, right) => Number(right.required) - Number(left.required));
  return {
    ...common(member.result && schemaOf(member.result).json),
    ...(shape ? { params } : bare(json, !optional)),
  };
}

/** `prefix` is the callsign and the version. */
export function declarationsOf(plugin: object, prefix: string, classname: string): Declarations {
  const firstNames = new Map<Member, string>();
  const methods: MethodObject[] = [];
  const events: EventObject[] = [];
  for (const { field, member } of membersOf(plugin)) {
    const name = `${prefix}.${field}`;
    const named = {
      name,
      summary: member.summary,
      'x-class': classname,
      'x-alias-of': firstNames.get(member),
    };
    firstNames.set(member, firstNames.get(member) ?? name);
    if (member.kind !== 'event') {
      methods.push({ ...named, ...signatureOf(member) });
    } else if (!member.options.isInternal) {
      events.push({ ...named, schema: member.payload.json });
    }
  }
  // JSON drops what is undefined, which MessagePack would make null.
  return copyOf({ methods, 'x-events': events });
}
