import { useState, type ReactNode } from 'react';
import type { Summary } from '../../shared/contract/administration.ts';
import type { OffNetworkPolicy } from '../../shared/contract/policy.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { Editor } from '../pages/Editor.tsx';
import { AddButton, Page, RowActions } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { useConfirmation } from '../ui/Dialog.tsx';
import { Button } from '../ui/controls.tsx';
import { binder, byId, Check, LimitField, NumberField, Picker } from '../ui/inputs.tsx';
import { Facts, Table } from '../ui/surfaces.tsx';
import { UserPicker } from './UserPicker.tsx';
import { change } from './store.ts';

type Caller = OffNetworkPolicy['callers'][number];

interface EditorProps<T> extends Pick<Summary, 'groups'> {
  initial: T;
  save(draft: T): Promise<unknown>;
  onClose(): void;
}

function Settings({ initial, groups, save, onClose }: EditorProps<OffNetworkPolicy>): ReactNode {
  const [draft, setDraft] = useState(initial);
  const bind = binder(draft, setDraft);
  return (
    <Editor title="Off-network settings" save={() => save(draft)} onClose={onClose}>
      <Picker label="Groups that work off-network" among={groups} {...bind('groups')} />
      <div className="columns">
        <NumberField label="A profile lasts (days)" min={1} max={365} {...bind('validDays')} />
        <LimitField label="Streams received in a group" {...bind('maxReceived')} />
      </div>
      <div className="columns">
        <LimitField label="A request waits (seconds)" {...bind('requestSeconds')} />
        <LimitField label="Data per transmission (MB)" min={0.1} step="any" {...bind('dataLimitMegabytes')} />
      </div>
      <LimitField label="A private call lasts (seconds)" {...bind('maxCallSeconds')} />
    </Editor>
  );
}

function CallerEditor({ initial, save, onClose }: EditorProps<Caller>): ReactNode {
  const [draft, setDraft] = useState(initial);
  const bind = binder(draft, setDraft);
  return (
    <Editor
      title="Off-network calls of one user"
      save={() =>
        draft.user ? save(draft) : Promise.reject(new Refusal('invalid', 'Tick the user whose calls these are.'))
      }
      onClose={onClose}
    >
      <UserPicker
        label="User"
        value={draft.user ? [draft.user] : []}
        onChange={(ticked) => setDraft({ ...draft, user: ticked.at(-1) ?? '' })}
      />
      <Check
        label="May call only those chosen"
        value={draft.callees !== null}
        onChange={(on) => setDraft({ ...draft, callees: on ? [] : null })}
      />
      {draft.callees && <UserPicker label="May call" value={draft.callees} onChange={bind('callees').onChange} />}
      <LimitField label="A call lasts (seconds)" placeholder="As for everyone" {...bind('maxCallSeconds')} />
    </Editor>
  );
}

export function OffNetwork({ policy, userNames, groups }: Summary): ReactNode {
  const [editing, setEditing] = useState<Caller | 'settings'>();
  const [confirmation, confirm] = useConfirmation();
  const { offNetwork } = policy;
  const { callers, validDays, maxReceived, requestSeconds, dataLimitMegabytes, maxCallSeconds, keyVersion } =
    offNetwork;
  const save = (part: Partial<OffNetworkPolicy>): Promise<unknown> =>
    ask('savePolicy', { ...policy, offNetwork: { ...offNetwork, ...part } });

  const groupNames = byId(groups);
  const limit = (value: number | null, unit: string): string => (value === null ? 'No limit' : `${value}${unit}`);
  const changeKeys = (): void =>
    confirm({
      title: 'Change the off-network keys?',
      text: 'Devices that are signed in get the new keys at once. The others cannot hear them until they have signed in again.',
      verb: 'Change the keys',
      act: () => change(save({ keyVersion: keyVersion + 1 })),
    });
  const shared = { groups, onClose: () => setEditing(undefined) };
  return (
    <Page
      title="Off-network"
      about="Members of these groups get a signed profile at sign-in, with their rights, the priority levels and each group’s rules."
      tools={
        <>
          <Button onClick={changeKeys}>Change the keys</Button>
          <Button onClick={() => setEditing('settings')}>Settings</Button>
          <AddButton noun="caller" onClick={() => setEditing({ user: '', callees: null, maxCallSeconds: null })} />
        </>
      }
    >
      <Facts
        facts={{
          Groups:
            offNetwork.groups.flatMap((id) => groupNames[id] ?? []).join(', ') || 'None, so nobody gets a profile',
          'A profile lasts': `${validDays} days`,
          'Streams received in a group': limit(maxReceived, ''),
          'A request waits': limit(requestSeconds, ' s'),
          'Data per transmission': limit(dataLimitMegabytes, ' MB'),
          'A private call lasts': limit(maxCallSeconds, ' s'),
        }}
      />
      <div className="scroll">
        {callers.length > 0 && (
          <Table columns={['Caller', 'May call', 'A call lasts', '']}>
            {callers.map((caller) => {
              const name = userNames[caller.user] ?? caller.user;
              const request = (): Promise<unknown> => save({ callers: callers.filter((other) => other !== caller) });
              return (
                <tr key={caller.user}>
                  <td>{name}</td>
                  <td className="wrap">
                    {caller.callees ? caller.callees.map((id) => userNames[id] ?? id).join(', ') || 'Nobody' : 'Anyone'}
                  </td>
                  <td>{limit(caller.maxCallSeconds ?? maxCallSeconds, ' s')}</td>
                  <RowActions
                    name={name}
                    edit={() => setEditing(caller)}
                    removal={{ consequence: 'They may then call anyone.', request }}
                  />
                </tr>
              );
            })}
          </Table>
        )}
      </div>
      {editing === 'settings' && <Settings initial={offNetwork} save={save} {...shared} />}
      {typeof editing === 'object' && (
        <CallerEditor
          initial={editing}
          save={(caller) =>
            save({ callers: [...callers.filter((other) => other !== editing && other.user !== caller.user), caller] })
          }
          {...shared}
        />
      )}
      {confirmation}
    </Page>
  );
}
