import { useState, type ReactNode } from 'react';
import type { Placement, UnitStatus } from '../../shared/contract/units.ts';
import { usePeople } from '../calls/people.ts';
import { Editor } from '../pages/Editor.tsx';
import { ask, useConsole } from '../state/core.ts';
import { closeDialog } from '../state/dialogs.ts';
import { usePolled } from '../state/use-polled.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { binder, Check, NumberField, Picker, TextField } from '../ui/inputs.tsx';
import { tagsIn } from '../ui/text.ts';
import { LocationFields, pointOnMap } from './LocationFields.tsx';

function RecordEditor({ unit }: { unit: UnitStatus }): ReactNode {
  const [tags, setTags] = useState(unit.tags.join(', '));
  const [onlyFor, setOnlyFor] = useState(unit.onlyFor);
  const [fixed, setFixed] = useState(unit.placement !== null);
  const [placement, setPlacement] = useState<Placement>(unit.placement ?? { ...pointOnMap(), heading: 0, fov: 60 });
  const bind = binder(placement, setPlacement);
  const self = useConsole((state) => state.session?.account);
  const people = [...(self ? [self] : []), ...usePeople()];
  const strangers = unit.onlyFor
    .filter((id) => !people.some((person) => person.id === id))
    .map((id) => ({ id, name: id }));
  const save = (): Promise<unknown> =>
    ask('amendUnit', {
      user: unit.user,
      tags: tagsIn(tags),
      onlyFor,
      placement: fixed ? placement : null,
    });
  return (
    <Editor title={`Tags and place of ${unit.name}`} save={save} onClose={closeDialog}>
      <TextField label="Tags" hint="With commas between them." value={tags} onChange={setTags} />
      <Check label="It stands at a fixed place" value={fixed} onChange={setFixed} />
      {fixed && (
        <>
          <LocationFields value={placement} onChange={(location) => setPlacement({ ...placement, ...location })} />
          <div className="columns">
            <NumberField label="Heading (° from north)" max={360} step="any" {...bind('heading')} />
            <NumberField label="Widest view (°)" min={1} max={360} step="any" {...bind('fov')} />
          </div>
        </>
      )}
      {unit.role === 'camera' && (
        <>
          <Picker label="Only for" among={[...people, ...strangers]} value={onlyFor} onChange={setOnlyFor} />
          <p className="faint">
            If any are ticked, nobody else can find, pull or steer it. What it transmits to its group still reaches the
            group.
          </p>
        </>
      )}
    </Editor>
  );
}

/** R-5.1.10.2-002 */
export function UnitRecordDialog({ user }: { user: string }): ReactNode {
  const { value: units, problem } = usePolled(async () => (await ask('listUnits', { user })).units, user, Infinity);
  if (units?.[0]) return <RecordEditor unit={units[0]} />;
  return (
    (units ?? problem) && (
      <Dialog title="Tags and place" onClose={closeDialog}>
        <p>{problem ?? 'That unit is not within your reach.'}</p>
      </Dialog>
    )
  );
}
