import './groups.css';
import { Phone, SearchX, Users } from 'lucide-react';
import { useDeferredValue, useState, type ReactNode } from 'react';
import { useConsole, useRight } from '../state/core.ts';
import { openDialog } from '../state/dialogs.ts';
import { Button } from '../ui/controls.tsx';
import { SearchBox } from '../ui/inputs.tsx';
import { Empty, Panel } from '../ui/surfaces.tsx';
import { GroupBranch } from './GroupBranch.tsx';
import { entriesMatching } from './entries.ts';

/** With more rows than this, only the groups that are in sight draw theirs. */
const manyRows = 150;

export function Groups(): ReactNode {
  const groups = useConsole((state) => state.groups);
  const self = useConsole((state) => state.session?.account.id);
  const calls = useRight('private-call');
  const [search, setSearch] = useState('');
  // Typing never waits for the list.
  const sought = useDeferredValue(search.trim().toLowerCase());
  const found = sought ? groups.filter((group) => entriesMatching(group, sought, self).length > 0) : groups;
  const lazy = groups.reduce((sum, { members }) => sum + members.length, 0) > manyRows;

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
            {found.map((group) => (
              <GroupBranch key={group.id} group={group} sought={sought} lazy={lazy} />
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
