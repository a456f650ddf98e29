import { useState, type ReactNode } from 'react';
import type { Overview } from '../../shared/contract/administration.ts';
import { Page } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { Button } from '../ui/controls.tsx';
import { maxListed, byId, SearchBox } from '../ui/inputs.tsx';
import { Badge, Table } from '../ui/surfaces.tsx';
import { momentOf } from '../ui/time.ts';
import { change } from './store.ts';

const stateNames = { online: 'Online', offline: 'Offline', 'signed-out': 'Signed out' };

export function Devices({ users, devices }: Overview): ReactNode {
  const [search, setSearch] = useState('');
  const names = byId(users);
  const found = devices.filter(({ user, name }) =>
    `${user} ${names[user]} ${name}`.toLowerCase().includes(search.trim().toLowerCase()),
  );
  return (
    <Page
      title="Devices"
      about="A device appears when its user first signs in. One that is signed out needs the password to come back."
      tools={<SearchBox label="Search devices" value={search} onChange={setSearch} />}
    >
      <div className="scroll">
        <Table columns={['User', 'Device', 'State', 'Last registered', '']}>
          {found.slice(0, maxListed).map(({ user, id, name, state, lastSeen }) => (
            <tr key={`${user}/${id}`}>
              <td>{names[user]}</td>
              <td title={id}>{name}</td>
              <td>
                <Badge tone={state === 'online' ? 'live' : 'neutral'}>{stateNames[state]}</Badge>
              </td>
              <td>{momentOf(lastSeen)}</td>
              <td>
                <div className="actions">
                  <Button
                    aria-label={`Sign out ${name} of ${names[user]}`}
                    title="It is also refused off-network, by every device that has heard of this"
                    onClick={() => change(ask('revokeDevice', { user, device: id }))}
                  >
                    Sign out
                  </Button>
                </div>
              </td>
            </tr>
          ))}
        </Table>
      </div>
    </Page>
  );
}
