import type { ReactNode } from 'react';
import { Category, type RouteTarget } from '../../shared/contract/calls.ts';
import { usePeople } from '../calls/people.ts';
import { useConsole, useRight } from '../state/core.ts';
import { Select } from '../ui/inputs.tsx';
import { capital } from '../ui/text.ts';

export const categoryNames = Object.fromEntries(Category.options.map((each) => [each, capital(each)])) as Record<
  Category,
  string
>;

/** The groups and people that this user may send a picture to. */
export function TargetSelect({
  value,
  onChange,
}: {
  value?: RouteTarget;
  onChange(target?: RouteTarget): void;
}): ReactNode {
  const groups = useConsole((state) => state.groups);
  const people = usePeople();
  const distributes = useRight('distribute');
  const pushes = useRight('push');
  const choices: [RouteTarget, string][] = [
    ...(distributes ? groups : []).map(({ id, name }): [RouteTarget, string] => [{ group: id }, `Group: ${name}`]),
    ...(pushes ? people : []).map(({ id, name, devices }): [RouteTarget, string] => [
      { user: id },
      devices.length ? name : `${name} (offline)`,
    ]),
  ];
  const options = {
    '': 'Choose…',
    ...Object.fromEntries(choices.map(([target, name]) => [JSON.stringify(target), name])),
  };
  return (
    <Select
      label="To"
      options={options as Record<string, string>}
      value={value ? JSON.stringify(value) : ''}
      onChange={(key) => onChange(choices.find(([target]) => JSON.stringify(target) === key)?.[0])}
    />
  );
}
