import { Cctv, Radar, Tags } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { CameraView, Discovered } from '../../shared/contract/cameras.ts';
import { AddButton, Page, RowActions } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { openDialog } from '../state/dialogs.ts';
import { usePolled } from '../state/use-polled.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { Button, IconButton } from '../ui/controls.tsx';
import { byId } from '../ui/inputs.tsx';
import { Badge, Callout, Empty, Table, Titled, type Tone } from '../ui/surfaces.tsx';
import { CameraEditor, type Beginning } from './CameraEditor.tsx';

const states: Record<CameraView['state'], [Tone, string]> = {
  connecting: ['neutral', 'Connecting'],
  standby: ['accent', 'Ready'],
  streaming: ['live', 'Streaming'],
  fault: ['danger', 'Fault'],
  elsewhere: ['neutral', 'Elsewhere'],
};

function Discovery({ onChoose, onClose }: { onChoose(camera: Discovered): void; onClose(): void }): ReactNode {
  const { value, problem } = usePolled(() => ask('discoverCameras', {}), '', Infinity);
  return (
    <Dialog title="Cameras on this network" onClose={onClose}>
      {problem && <Callout tone="danger">{problem}</Callout>}
      {!value && !problem && <Empty icon={Radar} title="Searching…" />}
      {value?.found.length === 0 && (
        <Empty icon={Radar} title="No camera answered">
          Discovery does not cross routers, and some cameras have it switched off. Add those by their address.
        </Empty>
      )}
      <ul>
        {value?.found.map((camera) => (
          <li key={camera.address} className="row">
            <Cctv />
            <Titled title={camera.name} details={[camera.model, camera.address]} />
            {camera.added ? (
              <Badge tone="neutral">Added</Badge>
            ) : (
              <Button aria-label={`Add ${camera.name}`} onClick={() => onChoose(camera)}>
                Add
              </Button>
            )}
          </li>
        ))}
      </ul>
      {value?.note && <p className="faint">{value.note}</p>}
    </Dialog>
  );
}

export function CameraList(): ReactNode {
  const { value: listing, problem, reload } = usePolled(() => ask('listCameras', {}));
  const { value: groups = [] } = usePolled(() => ask('listCameraGroups', {}), '', Infinity);
  const [editing, setEditing] = useState<Beginning>();
  const [discovering, setDiscovering] = useState(false);
  const { cameras, drivers = {} } = listing ?? {};
  return (
    <Page
      title="IP cameras"
      about="This console presents them to the server for as long as it runs, whoever is signed in."
      reload={reload}
      tools={
        <>
          <Button icon={Radar} onClick={() => setDiscovering(true)}>
            Discover
          </Button>
          <AddButton noun="camera" onClick={() => setEditing({})} />
        </>
      }
    >
      {problem && <Callout tone="danger">{problem}</Callout>}
      {cameras?.length === 0 ? (
        <Empty icon={Cctv} title="No cameras yet">
          Discover those on this network, add one by its address, or import a CSV file.
        </Empty>
      ) : (
        <div className="scroll">
          <Table columns={['Name', 'Group', 'Protocol', 'Address', 'State', '']}>
            {cameras?.map((camera) => (
              <tr key={camera.id}>
                <td>{camera.name}</td>
                <td>{byId(groups)[camera.group] ?? camera.group}</td>
                <td>{drivers[camera.driver] ?? camera.driver}</td>
                <td className="faint wrap">{camera.address}</td>
                <td className="wrap">
                  <Badge tone={states[camera.state][0]}>{states[camera.state][1]}</Badge>{' '}
                  <span className="faint">{camera.detail}</span>
                </td>
                <RowActions
                  name={camera.name}
                  edit={() => setEditing(camera)}
                  removal={{
                    consequence: 'Its account, tags and triggers go with it. Its recordings stay.',
                    request: () => ask('removeCamera', { id: camera.id }),
                  }}
                >
                  <IconButton
                    label={`Tags and place of ${camera.name}`}
                    icon={Tags}
                    onClick={() => openDialog({ name: 'unit-record', user: camera.id })}
                  />
                </RowActions>
              </tr>
            ))}
          </Table>
        </div>
      )}
      {discovering && (
        <Discovery
          onChoose={({ name, address }) => {
            setDiscovering(false);
            setEditing({ name, address });
          }}
          onClose={() => setDiscovering(false)}
        />
      )}
      {editing && groups.length > 0 && (
        <CameraEditor camera={editing} groups={groups} drivers={drivers} onClose={() => setEditing(undefined)} />
      )}
      {editing && groups.length === 0 && (
        <Callout tone="warning">A camera needs a group, and you belong to none.</Callout>
      )}
    </Page>
  );
}
