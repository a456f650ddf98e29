import { useState, type ReactNode } from 'react';
import type { GroupRecord, Summary } from '../../shared/contract/administration.ts';
import { GroupRules, modeNames } from '../../shared/contract/policy.ts';
import { recordingModeNames } from '../../shared/contract/recording-policy.ts';
import { Editor } from '../pages/Editor.tsx';
import { AddButton, Page, RowActions } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { report } from '../state/notice.ts';
import { binder, Check, Checks, LimitField, NumberField, Select } from '../ui/inputs.tsx';
import { Table } from '../ui/surfaces.tsx';
import { duration } from '../ui/time.ts';
import { FormatList } from './FormatList.tsx';
import { Naming } from './Naming.tsx';
import { UserPicker } from './UserPicker.tsx';

const deliveryNames = { 'opt-in': 'On acceptance', automatic: 'Automatic', forced: 'Forced' };

type GroupDraft = GroupRecord & { members: string[] };

function GroupEditor({ group, onClose }: { group: GroupDraft; onClose(): void }): ReactNode {
  const [draft, setDraft] = useState(group);
  const rule = binder(draft.rules, (rules) => setDraft({ ...draft, rules }));
  const isNew = group.id === '';
  return (
    <Editor
      wide
      title={isNew ? 'Add a group' : `Edit ${group.name}`}
      save={() => ask(isNew ? 'addGroup' : 'changeGroup', draft)}
      onClose={onClose}
    >
      <div className="columns">
        <div className="stack">
          <h3 className="form-heading">Group</h3>
          <Naming draft={draft} isNew={isNew} onChange={setDraft} />
          <UserPicker label="Members" {...binder(draft, setDraft)('members')} />
          <Checks label="Allowed video modes" options={modeNames} {...rule('allowedModes')} />
          <Select label="Video mode" options={modeNames} {...rule('mode')} />
        </div>
        <div className="stack">
          <h3 className="form-heading">Transmitting</h3>
          <div className="columns">
            <LimitField label="Transmitters" {...rule('maxTransmitters')} />
            <LimitField label="Budget (kbit/s)" {...rule('uplinkKbps')} />
          </div>
          <Check label="Queue requests when there is no room" {...rule('queueing')} />
          <LimitField label="Time limit (s)" {...rule('timeLimitSeconds')} />
          <div className="columns">
            <NumberField label="Warning (s before)" {...rule('warningSeconds')} />
            <NumberField label="Extensions" {...rule('extensions')} />
          </div>
          <NumberField label="Tell an unwatched sender after (s)" min={1} {...rule('unwatchedSeconds')} />
          <Check label="And pause it until someone watches" {...rule('pauseUnwatched')} />
          <FormatList {...rule('formats')} />
        </div>
        <div className="stack">
          <h3 className="form-heading">Receiving</h3>
          <Select label="Reception" options={deliveryNames} {...rule('delivery')} />
          <Check label="Viewers follow an override" {...rule('followOverride')} />
          <div className="columns">
            <Select label="Recording" options={recordingModeNames} {...rule('recording')} />
            <LimitField label="Keep for (days)" {...rule('retentionDays')} />
          </div>
          <h3 className="form-heading">The call ends</h3>
          <div className="columns">
            <NumberField label="When idle for (s)" min={1} {...rule('idleSeconds')} />
            <LimitField label="At the latest (s)" {...rule('maxCallSeconds')} />
          </div>
          <NumberField label="With fewer affiliated members than" min={1} {...rule('minAffiliated')} />
          <Check label="When whoever started it leaves" {...rule('endsWithInitiator')} />
          <Check label="When only one participant is left" {...rule('endsWhenAlone')} />
        </div>
      </div>
    </Editor>
  );
}

export function GroupList({ groups, memberCounts }: Summary): ReactNode {
  const [editing, setEditing] = useState<GroupDraft>();
  const edit = async (group: GroupRecord): Promise<void> =>
    setEditing({ ...group, ...(await ask('listMembers', { group: group.id })) });
  const add = async (): Promise<void> => {
    const { newGroups } = await ask('getRecordingPolicy', {});
    setEditing({ id: '', name: '', rules: GroupRules.parse({ recording: newGroups }), members: [] });
  };
  return (
    <Page
      title="Groups"
      about="Who shares video, and under which rules."
      tools={<AddButton noun="group" onClick={() => report(add())} />}
    >
      <div className="scroll">
        <Table
          columns={['Name', 'ID', 'Members', 'Transmitters', 'Time limit', 'Video mode', 'Reception', 'Recording', '']}
        >
          {groups.map((group) => {
            const { id, name, rules } = group;
            return (
              <tr key={id}>
                <td>{name}</td>
                <td className="faint">{id}</td>
                <td>{memberCounts[id]}</td>
                <td>{rules.maxTransmitters ?? 'No limit'}</td>
                <td>{rules.timeLimitSeconds ? duration(rules.timeLimitSeconds * 1000) : 'No limit'}</td>
                <td>{modeNames[rules.mode]}</td>
                <td>{deliveryNames[rules.delivery]}</td>
                <td>{recordingModeNames[rules.recording]}</td>
                <RowActions
                  name={name}
                  edit={() => report(edit(group))}
                  removal={{
                    consequence:
                      'Its call ends, and its emergencies are dropped. Its recordings stay, for evidence officers alone.',
                    request: () => ask('removeGroup', { id }),
                  }}
                />
              </tr>
            );
          })}
        </Table>
      </div>
      {editing && <GroupEditor group={editing} onClose={() => setEditing(undefined)} />}
    </Page>
  );
}
