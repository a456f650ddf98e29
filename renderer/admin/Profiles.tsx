import { useState, type ReactNode } from 'react';
import type { Summary } from '../../shared/contract/administration.ts';
import { Role } from '../../shared/contract/identity.ts';
import {
  conditionNames,
  dormantRights,
  modeNames,
  Right,
  rightPhrases,
  type Profile,
} from '../../shared/contract/policy.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { defaultProfile } from '../../shared/rules/profiles.ts';
import { Editor } from '../pages/Editor.tsx';
import { AddButton, Page, RowActions } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { binder, Check, Checks, LimitField, Select, type Options } from '../ui/inputs.tsx';
import { Table } from '../ui/surfaces.tsx';
import { capital } from '../ui/text.ts';
import { Naming } from './Naming.tsx';

const blank: Profile = { ...defaultProfile('field-user'), id: '', name: '' };

const activeRights = Right.options.filter((right) => !dormantRights.includes(right));

function rightOptions(rights: Right[]): Options<Right> {
  return Object.fromEntries(rights.map((right) => [right, capital(rightPhrases[right])]));
}

function ProfileEditor({ profile, taken, onClose }: { profile: Profile; taken: string[]; onClose(): void }): ReactNode {
  const [draft, setDraft] = useState(profile);
  const bind = binder(draft, setDraft);
  const isNew = profile === blank;
  async function save(): Promise<void> {
    if (isNew && taken.includes(draft.id.trim().toLowerCase()))
      throw new Refusal('conflict', `There is already a profile "${draft.id}".`);
    await ask('saveProfile', draft);
  }
  return (
    <Editor wide title={isNew ? 'Add a profile' : `Edit ${profile.name}`} save={save} onClose={onClose}>
      <div className="columns">
        <div className="stack">
          <Naming draft={draft} isNew={isNew} onChange={setDraft} />
          <LimitField label="Streams received at once" {...bind('maxStreams')} />
          <Select
            label="Video mode"
            options={{ '': 'As the group', ...modeNames }}
            value={draft.mode ?? ''}
            onChange={(mode) => setDraft({ ...draft, mode: mode || null })}
          />
          <Checks label="Receives without accepting" options={conditionNames} {...bind('receivesAutomatically')} />
          <Check label="MCVideo clients only" {...bind('mcvideoOnly')} />
        </div>
        <Checks label="May" options={rightOptions(activeRights.slice(0, 19))} {...bind('rights')} />
        <div className="stack">
          <Checks label="May also" options={rightOptions(activeRights.slice(19))} {...bind('rights')} />{' '}
          <Checks label="Stored, and not used" options={rightOptions(dormantRights)} {...bind('rights')} />
        </div>
      </div>
    </Editor>
  );
}

export function Profiles({ profiles, userCounts }: Summary): ReactNode {
  const [editing, setEditing] = useState<Profile>();
  return (
    <Page
      title="Profiles"
      about="What a user may do. Each role has a profile, and a user can be given any other."
      tools={<AddButton noun="profile" onClick={() => setEditing(blank)} />}
    >
      <div className="scroll">
        <Table columns={['Name', 'Users', 'Streams', 'May', '']}>
          {profiles.map((profile) => {
            const { id, name, rights, maxStreams } = profile;
            const removal = { consequence: 'This cannot be undone.', request: () => ask('removeProfile', { id }) };
            return (
              <tr key={id}>
                <td className="nowrap">{name}</td>
                <td>{userCounts[id]}</td>
                <td className="nowrap">{maxStreams ?? 'No limit'}</td>
                <td className="faint">
                  {rights
                    .filter((right) => !dormantRights.includes(right))
                    .map((right) => rightPhrases[right])
                    .join('; ')}
                </td>
                <RowActions
                  name={name}
                  edit={() => setEditing(profile)}
                  removal={Role.safeParse(id).success ? undefined : removal}
                />
              </tr>
            );
          })}
        </Table>
      </div>
      {editing && (
        <ProfileEditor profile={editing} taken={profiles.map(({ id }) => id)} onClose={() => setEditing(undefined)} />
      )}
    </Page>
  );
}
