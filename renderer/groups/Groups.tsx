import './groups.css';
import { ChevronDown, ChevronRight, Eye, SearchX, Users } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { GroupView, StreamView } from '../../shared/contract/console-state.ts';
import type { Member } from '../../shared/contract/directory.ts';
import { roleNames, sourceKey } from '../../shared/contract/identity.ts';
import type { Condition } from '../../shared/contract/policy.ts';
import { tell, useConsole } from '../app/core.ts';
import { occupancy, showControl } from '../control/store.ts';
import { dragSource } from '../mosaic/drag.ts';
import { watch } from '../mosaic/store.ts';
import { ConditionBadge } from '../ui/ConditionBadge.tsx';
import { Button, Switch } from '../ui/controls.tsx';
import { roleIcons } from '../ui/role-icons.ts';
import { Badge, Empty, Panel, Titled } from '../ui/surfaces.tsx';

/** Search reaches the rest. */
const maxRows = 100;

/** One registered device, or a member who has none. */
interface Entry {
  key: string;
  member: Member;
  status: string;
  online: boolean;
  transmitting: boolean;
  /** Its place in the queue, from 1. */
  queued?: number;
  condition?: Condition;
}

function entriesOf(group: GroupView): Entry[] {
  const live = new Set(group.streams.map((stream) => sourceKey({ group: group.id, ...stream })));
  const entries = group.members.flatMap((member): Entry[] => {
    if (member.devices.length === 0) {
      return [
        { key: member.id, member, status: `${roleNames[member.role]} · Offline`, online: false, transmitting: false },
      ];
    }
    return member.devices.map(({ id, name, affiliated }) => {
      const key = sourceKey({ group: group.id, user: member.id, device: id });
      return {
        key,
        member,
        status: affiliated ? name : `${name} · Not affiliated`,
        online: true,
        transmitting: live.has(key),
        queued: group.queue.findIndex((waiter) => waiter.user === member.id && waiter.device === id) + 1,
        condition: group.emergencies.find(({ user, cancelledBy }) => user === member.id && !cancelledBy)?.kind,
      };
    });
  });
  // Transmitting does not move a row: it would slip from under the pointer.
  return entries.sort((a, b) => Number(b.online) - Number(a.online));
}

function EntryRow({ entry, stream }: { entry: Entry; stream?: StreamView }): ReactNode {
  const Icon = roleIcons[entry.member.role];
  const content = (
    <>
      <Icon />
      <Titled title={entry.member.name} details={[entry.status]} />
      {entry.condition && <ConditionBadge condition={entry.condition} short />}
      {Boolean(entry.queued) && <Badge tone="warning">Queued {entry.queued}</Badge>}
      {entry.transmitting && (
        <Badge tone="live" icon={stream?.invitation === 'accepted' ? Eye : undefined}>
          Live
        </Badge>
      )}
    </>
  );
  if (!stream) return <div className={`row ${entry.online ? '' : 'offline'}`}>{content}</div>;
  return (
    <button type="button" className="row" onClick={() => watch(entry.key)} {...dragSource(entry.key)}>
      {content}
    </button>
  );
}

function Group({ group, entries, searching }: { group: GroupView; entries: Entry[]; searching: boolean }): ReactNode {
  const streams = useConsole((state) => state.streams);
  const linkUp = useConsole((state) => state.session?.link.state === 'up');
  const [collapsed, setCollapsed] = useState(false);
  const [showOffline, setShowOffline] = useState(false);
  const open = searching || !collapsed;
  const online = entries.filter((entry) => entry.online);
  const listed = searching || showOffline ? entries : online;
  const offline = entries.length - online.length;
  return (
    <li className="group">
      <header className="cluster">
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
              <li key={entry.key}>
                <EntryRow entry={entry} stream={streams.find(({ key }) => key === entry.key)} />
              </li>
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
  const [search, setSearch] = useState('');
  const sought = search.trim().toLowerCase();
  const found = groups
    .map((group) => ({
      group,
      entries: entriesOf(group).filter(
        ({ member, status }) =>
          member.id !== self && `${group.name} ${member.name} ${member.id} ${status}`.toLowerCase().includes(sought),
      ),
    }))
    .filter(({ entries }) => !sought || entries.length > 0);

  return (
    <Panel title="Groups" className="groups">
      {groups.length === 0 ? (
        <Empty icon={Users} title="You belong to no group">
          An administrator can add you to one.
        </Empty>
      ) : (
        <>
          <div className="search">
            <input
              id="group-search"
              className="input"
              type="search"
              aria-label="Search groups and units"
              placeholder="Search groups and units"
              value={search}
              onChange={({ target }) => setSearch(target.value)}
            />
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
