import type { ReactNode } from 'react';
import { Page } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { Pager } from '../ui/Pager.tsx';
import { Button } from '../ui/controls.tsx';
import { SearchBox } from '../ui/inputs.tsx';
import { Badge, Callout, Table } from '../ui/surfaces.tsx';
import { momentOf } from '../ui/time.ts';
import { change } from './store.ts';
import { usePage } from './use-page.ts';

const stateNames = { online: 'Online', offline: 'Offline', 'signed-out': 'Signed out' };

export function Devices(): ReactNode {
  const { page, problem, search, setSearch, skip, setSkip } = usePage((request) => ask('listDevices', request));
  return (
    <Page
      title="Devices"
      about="A device appears when its user first signs in. One that is signed out needs the password to come back."
      tools={<SearchBox label="Search devices" value={search} onChange={setSearch} />}
    >
      {problem && <Callout tone="warning">{problem}</Callout>}
      <div className="scroll">
        <Table columns={['User', 'Device', 'State', 'Last registered', '']}>
          {page?.devices.map(({ user, userName, id, name, state, lastSeen }) => (
            <tr key={`${user}/${id}`}>
              <td>{userName}</td>
              <td title={id}>{name}</td>
              <td>
                <Badge tone={state === 'online' ? 'live' : 'neutral'}>{stateNames[state]}</Badge>
              </td>
              <td>{momentOf(lastSeen)}</td>
              <td>
                <div className="actions">
                  <Button
                    aria-label={`Sign out ${name} of ${userName}`}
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
      {page?.total === 0 && <p className="faint">{search ? 'No device matches.' : 'Nobody has signed in yet.'}</p>}
      {page && <Pager skip={skip} count={page.devices.length} total={page.total} onSkip={setSkip} />}
    </Page>
  );
}
