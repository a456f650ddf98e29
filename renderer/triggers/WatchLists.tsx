import { ListChecks } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { WatchList } from '../../shared/contract/triggers.ts';
import { Editor } from '../pages/Editor.tsx';
import { AddButton, Page, RowActions } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { usePolled } from '../state/use-polled.ts';
import { binder, Select, TextArea, TextField } from '../ui/inputs.tsx';
import { Callout, Empty, Table } from '../ui/surfaces.tsx';

const kindNames = { plate: 'Number plates', face: 'Faces' };

function ListEditor({ list, onClose }: { list: WatchList; onClose(): void }): ReactNode {
  const [draft, setDraft] = useState(list);
  const [text, setText] = useState(list.entries.join('\n'));
  const bind = binder(draft, setDraft);
  // A name may hold a comma; a plate may not.
  const entries = text.split(draft.kind === 'plate' ? /[\n\t,;]/ : /[\n\t]/).filter((entry) => entry.trim());
  return (
    <Editor
      title={list.name ? `Edit ${list.name}` : 'Add a watch list'}
      save={() => ask('saveWatchList', { ...draft, entries })}
      onClose={onClose}
    >
      <div className="columns">
        <TextField label="Name" required maxLength={80} {...bind('name')} />
        <Select label="Kind" options={kindNames} disabled={Boolean(list.name)} {...bind('kind')} />
      </div>
      <TextArea
        label="Entries"
        rows={11}
        spellCheck={false}
        hint={`One ${draft.kind === 'plate' ? 'plate' : 'name or enrolment ID, as the camera knows it,'} on each line. Case, spaces and dashes do not count.`}
        value={text}
        onChange={setText}
      />
    </Editor>
  );
}

export function WatchLists(): ReactNode {
  const {
    value: lists,
    problem,
    reload,
  } = usePolled(async () => (await ask('listWatchLists', {})).lists, '', Infinity);
  const [editing, setEditing] = useState<WatchList>();
  return (
    <Page
      title="Watch lists"
      about="Plates and faces for triggers. Each reading, change and match is audited. What matches no list is not kept."
      reload={reload}
      tools={
        <AddButton
          noun="list"
          onClick={() => setEditing({ id: crypto.randomUUID(), name: '', kind: 'plate', entries: [] })}
        />
      }
    >
      {problem && <Callout tone="danger">{problem}</Callout>}
      {lists?.length === 0 ? (
        <Empty icon={ListChecks} title="No lists yet" />
      ) : (
        <div className="scroll">
          <Table columns={['Name', 'Kind', 'Entries', '']}>
            {lists?.map((list) => (
              <tr key={list.id}>
                <td>{list.name}</td>
                <td>{kindNames[list.kind]}</td>
                <td>{list.entries.length}</td>
                <RowActions
                  name={list.name}
                  edit={() => setEditing(list)}
                  removal={{
                    consequence: 'Its entries cannot be brought back.',
                    request: () => ask('removeWatchList', { id: list.id }),
                  }}
                />
              </tr>
            ))}
          </Table>
        </div>
      )}
      {editing && <ListEditor list={editing} onClose={() => setEditing(undefined)} />}
    </Page>
  );
}
