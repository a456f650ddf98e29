import { Zap } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { causeNames, type Trigger, type TriggerStatus, type WatchList } from '../../shared/contract/triggers.ts';
import type { UnitStatus } from '../../shared/contract/units.ts';
import { usePeople } from '../calls/people.ts';
import { Editor } from '../pages/Editor.tsx';
import { AddButton, Page, RowActions } from '../pages/Pages.tsx';
import { ask, useConsole, useRight } from '../state/core.ts';
import { report } from '../state/notice.ts';
import { usePolled } from '../state/use-polled.ts';
import { Switch } from '../ui/controls.tsx';
import { binder, byId, NumberField, Picker, Select, TextField } from '../ui/inputs.tsx';
import { Callout, Empty, Table } from '../ui/surfaces.tsx';
import { momentOf } from '../ui/time.ts';
import { CauseFields, describeCause, newCause } from './CauseFields.tsx';

interface Choices {
  units: UnitStatus[];
  people: { id: string; name: string }[];
  lists: WatchList[];
}

const plain = ({ id, name, unit, cause, to, seconds, enabled }: TriggerStatus): Trigger => ({
  id,
  name,
  unit,
  cause,
  to,
  seconds,
  enabled,
});

function TriggerEditor({
  trigger,
  units,
  people,
  lists,
  onClose,
}: Choices & { trigger: Trigger; onClose(): void }): ReactNode {
  const [draft, setDraft] = useState(trigger);
  const bind = binder(draft, setDraft);
  const { plate, face, ...common } = causeNames;
  const kinds = useRight('watch-lists') ? { ...common, plate, face } : common;
  const unitNames = { [draft.unit]: draft.unit, ...Object.fromEntries(units.map(({ user, name }) => [user, name])) };
  return (
    <Editor
      wide
      title={trigger.name ? `Edit ${trigger.name}` : 'Add a trigger'}
      save={() => ask('saveTrigger', draft)}
      onClose={onClose}
    >
      <div className="columns">
        <div className="stack">
          <TextField label="Name" required maxLength={80} {...bind('name')} />
          <div className="columns">
            <Select label="Unit" options={unitNames} {...bind('unit')} />
            <Select
              label="Fires on"
              options={kinds}
              value={draft.cause.kind}
              onChange={(kind) => setDraft({ ...draft, cause: newCause(kind, lists) })}
            />
          </div>
          <Picker
            label="Send its picture to"
            among={[
              ...people,
              ...trigger.to.filter((id) => !people.some((person) => person.id === id)).map((id) => ({ id, name: id })),
            ]}
            {...bind('to')}
          />
          <NumberField
            label="For (seconds)"
            min={1}
            max={3600}
            hint="Counted from the last time that it fired."
            {...bind('seconds')}
          />
        </div>
        <div className="stack">
          <CauseFields
            cause={draft.cause}
            unit={units.find(({ user }) => user === draft.unit)}
            lists={lists}
            onChange={bind('cause').onChange}
          />
        </div>
      </div>
    </Editor>
  );
}

export function Triggers(): ReactNode {
  const listsAllowed = useRight('watch-lists');
  const { value: triggers, problem, reload } = usePolled(async () => (await ask('listTriggers', {})).triggers);
  const { value: units = [] } = usePolled(async () => (await ask('listUnits', {})).units, '', 5000);
  const { value: lists = [] } = usePolled(
    async () => (listsAllowed ? (await ask('listWatchLists', {})).lists : []),
    '',
    Infinity,
  );
  const self = useConsole((state) => state.session?.account);
  const groups = useConsole((state) => state.groups);
  const people = [...(self ? [self] : []), ...usePeople()];
  const names = byId(groups.flatMap(({ members }) => members));
  const [editing, setEditing] = useState<Trigger>();
  const add = (): void =>
    setEditing({
      id: crypto.randomUUID(),
      name: '',
      unit: units[0]?.user ?? '',
      cause: newCause('motion', lists),
      to: self ? [self.id] : [],
      seconds: 60,
      enabled: true,
    });
  return (
    <Page
      title="Triggers"
      about="Each sends a unit’s picture to chosen users, unasked. It acts with the rights of whoever saved it last."
      reload={reload}
      tools={units.length > 0 && <AddButton noun="trigger" onClick={add} />}
    >
      {problem && <Callout tone="danger">{problem}</Callout>}
      {triggers?.length === 0 ? (
        <Empty icon={Zap} title="No triggers yet">
          A trigger can fire on motion, a time of day, a place, a speed, a number plate or a face.
        </Empty>
      ) : (
        <div className="scroll">
          <Table columns={['On', 'Name', 'Unit', 'Fires on', 'To', 'Last fired', '']}>
            {triggers?.map((trigger) => (
              <tr key={trigger.id}>
                <td>
                  <Switch
                    label={`${trigger.name} is on`}
                    on={trigger.enabled}
                    onChange={(enabled) => report(ask('saveTrigger', { ...plain(trigger), enabled }).then(reload))}
                  />
                </td>
                <td>{trigger.name}</td>
                <td>{names[trigger.unit]}</td>
                <td>{describeCause(trigger.cause, lists)}</td>
                <td>{trigger.to.map((id) => names[id] ?? id).join(', ')}</td>
                <td>
                  {trigger.firedAt ? momentOf(trigger.firedAt) : '–'}
                  {trigger.problem && <p className="faint">{trigger.problem}</p>}
                </td>
                <RowActions
                  name={trigger.name}
                  edit={() => setEditing(plain(trigger))}
                  removal={{
                    consequence: 'A picture that it is sending ends.',
                    request: () => ask('removeTrigger', { id: trigger.id }),
                  }}
                />
              </tr>
            ))}
          </Table>
        </div>
      )}
      {editing && (
        <TriggerEditor
          trigger={editing}
          units={units}
          people={people}
          lists={lists}
          onClose={() => setEditing(undefined)}
        />
      )}
    </Page>
  );
}
