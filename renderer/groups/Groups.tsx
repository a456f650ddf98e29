import './groups.css';
import { ChevronDown, ChevronRight, Phone, SearchX, Users } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { GroupView } from '../../shared/contract/console-state.ts';
import { tell, useConsole, useRight } from '../app/core.ts';
import { openDialog } from '../app/dialogs.ts';
import { report } from '../app/notice.ts';
import { occupancy, showControl } from '../control/store.ts';
import { useDropTarget } from '../mosaic/drag.ts';
import { sendStream } from '../routing/send.ts';
import { Button, Switch } from '../ui/controls.tsx';
import { SearchBox } from '../ui/inputs.tsx';
import { Empty, Panel } from '../ui/surfaces.tsx';
import { entriesOf, EntryRow, type Entry } from './EntryRow.tsx';

/** Search reaches the rest. */
const maxRows = 100;

function Group({ group, entries, searching }: { group: GroupView; entries: Entry[]; searching: boolean }): ReactNode {
  const streams = useConsole((state) => state.streams);
  const linkUp = useConsole((state) => state.session?.link.state === 'up');
  const [collapsed, setCollapsed] = useState(false);
  const [showOffline, setShowOffline] = useState(false);
  const dropTarget = useDropTarget((source) => report(sendStream({ source, target: { group: group.id } })));
  const open = searching || !collapsed;
  const online = entries.filter((entry) => entry.online);
  const listed = searching || showOffline ? entries : online;
  const offline = entries.length - online.length;
  return (
    <li className="group">
      <header className="cluster" {...dropTarget}>
        <button type="button" className="cluster grow" aria-expanded={open} onClick={() => setCollapsed(open)}>
          {open ? <ChevronDown /> : <ChevronRight />}
          <span className="clip">{group.name}</span>
        </button>
        <Button
          tone="quiet"
          className="group-count"
          disabled={!linkUp}
          title={`Transmitters and queue of ${group.name}`}
          onClick={() => showControl(group.id)}
        >
          {linkUp ? occupancy(group) : 'Status unknown'}
        </Button>
        <Switch
          label={`Affiliated to ${group.name}`}
          on={group.affiliated}
          disabled={!linkUp}
          onChange={(affiliated) => tell('setAffiliation', { group: group.id, affiliated })}
        />
      </header>
      {open && linkUp && (
        <>
          {!group.affiliated && <p className="faint">Not affiliated: you get no invitations.</p>}
          <ul>
            {listed.slice(0, maxRows).map((entry) => (
              <EntryRow key={entry.key} entry={entry} stream={streams.find(({ key }) => key === entry.key)} />
            ))}
          </ul>
          {listed.length > maxRows && <p className="faint">Search to see {listed.length - maxRows} more.</p>}
          {!searching && offline > 0 && (
            <p>
              <button type="button" className="faint" onClick={() => setShowOffline(!showOffline)}>
                {showOffline ? 'Hide' : 'Show'} {offline} offline
              </button>
            </p>
          )}
        </>
      )}
    </li>
  );
}

export function Groups(): ReactNode {
  const groups = useConsole((state) => state.groups);
  const self = useConsole((state) => state.session?.account.id);
  const calls = useRight('private-call');
  const [search, setSearch] = useState('');
  const sought = search.trim().toLowerCase();
  const found = groups
    .map((group) => ({
      group,
      entries: entriesOf(group).filter(
        ({ member, status }) =>
          member.id !== self &&
          `${group.name} ${member.name} ${member.id} ${status} ${member.tags?.join(' ')}`
            .toLowerCase()
            .includes(sought),
      ),
    }))
    .filter(({ entries }) => !sought || entries.length > 0);

  return (
    <Panel
      title="Groups"
      className="groups"
      tools={
        calls && (
          <Button tone="quiet" icon={Phone} onClick={() => openDialog({ name: 'call' })}>
            Call
          </Button>
        )
      }
    >
      {groups.length === 0 ? (
        <Empty icon={Users} title="You belong to no group">
          An administrator can add you to one.
        </Empty>
      ) : (
        <>
          <div className="search">
            <SearchBox id="group-search" label="Search groups and units" value={search} onChange={setSearch} />
          </div>
          <ul>
            {found.map(({ group, entries }) => (
              <Group key={group.id} group={group} entries={entries} searching={Boolean(sought)} />
            ))}
          </ul>
          {found.length === 0 && (
            <div>
              <Empty icon={SearchX} title="Nothing matches" />
            </div>
          )}
        </>
      )}
    </Panel>
  );
}
