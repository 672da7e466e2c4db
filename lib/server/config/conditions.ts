import { oneOf, type Schema } from '../../schema/schema.ts';
import { type Subsystem, subsystemNames } from '../../sdk/subsystems.ts';

/** A subsystem, or with `!` its absence. */
export type Condition = Subsystem | `!${Subsystem}`;

export const subsystemSchema = oneOf(subsystemNames);

/** Thunder's files have both `!Graphics` and `NOT_GRAPHICS`. */
export const conditionSchema: Schema<Condition> = {
  json: { type: 'string' },
  read(value) {
    const name = String(value).replace(/^(!|not_?)/i, '');
    return name === value ? subsystemSchema.read(name) : `!${subsystemSchema.read(name)}`;
  },
};

export function subsystemOf(condition: Condition): Subsystem {
  return condition.replace('!', '') as Subsystem;
}
