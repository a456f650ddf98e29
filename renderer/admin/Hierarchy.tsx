import { ArrowDown, ArrowUp } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Summary } from '../../shared/contract/administration.ts';
import { roleNames } from '../../shared/contract/identity.ts';
import { conditionNames, modeNames, type Level, type ServicePolicy } from '../../shared/contract/policy.ts';
import { Editor } from '../pages/Editor.tsx';
import { AddButton, Page, RowActions } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { Button, IconButton } from '../ui/controls.tsx';
import { binder, Check, Checks, LimitField, NumberField, TextField } from '../ui/inputs.tsx';
import { Table } from '../ui/surfaces.tsx';
import { UserPicker } from './UserPicker.tsx';
import { change } from './store.ts';

const blank: Level = { name: '', users: [], roles: [], conditions: [], modes: [], overrides: false };

interface EditorProps<T> {
  initial: T;
  save(draft: T): Promise<unknown>;
  onClose(): void;
}

function LevelEditor({ initial, save, onClose }: EditorProps<Level>): ReactNode {
  const [draft, setDraft] = useState(initial);
  const bind = binder(draft, setDraft);
  return (
    <Editor
      wide
      title={initial === blank ? 'Add a level' : `Edit ${initial.name}`}
      save={() => save(draft)}
      onClose={onClose}
    >
      <TextField label="Name" required maxLength={80} {...bind('name')} />
      <p className="faint">A transmission has to match one tick in each column that has any.</p>
      <div className="columns">
        <Checks label="Emergency state" options={conditionNames} {...bind('conditions')} />
        <Checks label="Role" options={roleNames} {...bind('roles')} />
        <Checks label="Video mode" options={modeNames} {...bind('modes')} />
        <UserPicker label="Users" {...bind('users')} />
      </div>
      <Check label="May override lower levels" {...bind('overrides')} />
    </Editor>
  );
}

function LimitsEditor({ initial, save, onClose }: EditorProps<ServicePolicy>): ReactNode {
  const [draft, setDraft] = useState(initial);
  const bind = binder(draft, setDraft);
  return (
    <Editor title="Service limits" save={() => save(draft)} onClose={onClose}>
      <LimitField
        label="Downlink budget (kbit/s)"
        hint="For all viewers together. Past it, the lowest levels lose theirs first; emergencies never do."
        {...bind('downlinkKbps')}
      />
      <NumberField label="Participants in a conference" min={3} max={25} {...bind('maxConferenceParticipants')} />
      <Check label="At a user’s limit of streams, a private call displaces a group’s" {...bind('privatePreempts')} />
      <LimitField label="Days for which a device keeps its own recordings" {...bind('deviceRetentionDays')} />
    </Editor>
  );
}

export function Hierarchy({ policy, userNames }: Summary): ReactNode {
  const [editing, setEditing] = useState<Level | 'limits'>();
  const { hierarchy } = policy;

  const close = (): void => setEditing(undefined);
  const save = (levels: Level[]): Promise<unknown> => ask('savePolicy', { ...policy, hierarchy: levels });
  const move = (level: Level, to: number): void =>
    change(save(hierarchy.filter((other) => other !== level).toSpliced(to, 0, level)));
  const matches = ({ conditions, roles, modes, users: ids }: Level): string =>
    [
      conditions.map((each) => conditionNames[each]),
      roles.map((each) => roleNames[each]),
      modes.map((each) => modeNames[each]),
      ids.map((id) => userNames[id] ?? id),
    ]
      .filter((names) => names.length > 0)
      .map((names) => names.join(' or '))
      .join(' · ') || 'Anything';

  return (
    <Page
      title="Priority"
      about="A transmission is on the first level that it matches. Higher levels go first in a queue."
      tools={
        <>
          <Button onClick={() => setEditing('limits')}>Service limits</Button>
          <AddButton noun="level" onClick={() => setEditing(blank)} />
        </>
      }
    >
      <div className="scroll">
        <Table columns={['Order', 'Level', 'Matches', 'May override', '']}>
          {hierarchy.map((level, index) => (
            // By name, so that the focus goes with a level that is moved.
            <tr key={hierarchy.findIndex(({ name }) => name === level.name) === index ? level.name : index}>
              <td className="faint">{index + 1}</td>
              <td>{level.name}</td>
              <td>{matches(level)}</td>
              <td>{level.overrides ? 'Yes' : 'No'}</td>
              <RowActions
                name={level.name}
                edit={() => setEditing(level)}
                removal={
                  hierarchy.length > 4
                    ? {
                        consequence: 'What matched it falls to a lower level.',
                        request: () => save(hierarchy.toSpliced(index, 1)),
                      }
                    : undefined
                }
              >
                <IconButton
                  label={`Raise ${level.name}`}
                  icon={ArrowUp}
                  disabled={index === 0}
                  onClick={() => move(level, index - 1)}
                />
                <IconButton
                  label={`Lower ${level.name}`}
                  icon={ArrowDown}
                  disabled={index === hierarchy.length - 1}
                  onClick={() => move(level, index + 1)}
                />
              </RowActions>
            </tr>
          ))}
        </Table>
      </div>
      {editing === 'limits' && (
        <LimitsEditor initial={policy} save={(draft) => ask('savePolicy', draft)} onClose={close} />
      )}
      {typeof editing === 'object' && (
        <LevelEditor
          initial={editing}

          save={(level) =>
            save(
              editing === blank
                ? hierarchy.toSpliced(-1, 0, level)
                : hierarchy.map((other) => (other === editing ? level : other)),
            )
          }
          onClose={close}
        />
      )}
    </Page>
  );
}
