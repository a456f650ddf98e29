import { ChevronDown, ChevronRight } from 'lucide-react';
import { memo, useRef, useState, type ReactNode } from 'react';
import type { GroupView } from '../../shared/contract/console-state.ts';
import { useDropTarget } from '../mosaic/drag.ts';
import { sendStream } from '../routing/send.ts';
import { occupancy, showControl } from '../state/control-panel.ts';
import { tell, useConsole } from '../state/core.ts';
import { report } from '../state/notice.ts';
import { Button, Switch } from '../ui/controls.tsx';
import { useInView } from '../ui/use-in-view.ts';
import { EntryRow } from './EntryRow.tsx';
import { entriesMatching } from './entries.ts';

/** Search reaches the rest. */
const maxRows = 100;
const rowRem = 2.625;

/** One group and its members. If it is `lazy`, its rows are a blank of their height while they are out of sight. */
export const GroupBranch = memo(function GroupBranch({
  group,
  sought,
  lazy,
}: {
  group: GroupView;
  sought: string;
  lazy: boolean;
}): ReactNode {
  const self = useConsole((state) => state.session?.account.id);
  const element = useRef<HTMLLIElement>(null);
  const drawn = useInView(element) || !lazy;
  const entries = entriesMatching(group, sought, self);
  const searching = Boolean(sought);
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
    <li className="group" ref={element}>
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
          <ul style={drawn ? undefined : { height: `${Math.min(listed.length, maxRows) * rowRem}rem` }}>
            {drawn &&
              listed
                .slice(0, maxRows)
                .map((entry) => (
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
});
