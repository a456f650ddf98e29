import './field.css';
import { Inbox, Mail, Phone, QrCode, Settings2, Siren, SlidersHorizontal, Video, WifiOff } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import type { SessionView } from '../../../shared/contract/console-state.ts';
import { CallBar } from '../../calls/CallBar.tsx';
import { IncomingStrip, useIncomingCount, useRingtone } from '../../calls/Incoming.tsx';
import { CameraBar } from '../../camera/CameraBar.tsx';
import { EmergencyBanner } from '../../emergency/EmergencyBanner.tsx';
import { UnsentAlert } from '../../emergency/UnsentAlert.tsx';
import { raiseQuestion } from '../../emergency/emergencies.ts';
import { Invitation } from '../../invitations/Invitations.tsx';
import { describeDevice } from '../../media/device.ts';
import { DisplacementPrompt } from '../../mosaic/DisplacementPrompt.tsx';
import { TileView } from '../../mosaic/TileView.tsx';
import { tell, useConsole, useRight } from '../../state/core.ts';
import { openDialog } from '../../state/dialogs.ts';
import { report, useNotice } from '../../state/notice.ts';
import { DialogArea, useConfirmation } from '../../ui/Dialog.tsx';
import { Button, IconButton } from '../../ui/controls.tsx';
import { byId, Select } from '../../ui/inputs.tsx';
import { Callout, Empty, Titled } from '../../ui/surfaces.tsx';
import { DialogHost } from '../DialogHost.tsx';
import { MailBox } from './MailBox.tsx';
import { useImpasse } from './enrolment.ts';
import { useLocationReports, useStayAwake } from './handset.ts';
import { transmitCamera } from './transmitting.ts';

function Pictures(): ReactNode {
  const tiles = useConsole((state) => state.tiles);
  const streams = useConsole((state) => state.streams).filter(({ invitation }) => invitation !== 'accepted');
  const idle = useIncomingCount() + tiles.length + streams.length === 0;
  return (
    <main>
      {tiles.map((tile, cell) => (
        <TileView key={tile.key} tile={tile} cell={cell} />
      ))}
      <ul aria-label="Invitations">
        {streams.map((stream) => (
          <Invitation key={stream.key} stream={stream} />
        ))}
      </ul>
      {idle && (
        <Empty icon={Inbox} title="Standing by">
          Calls and video for you appear here.
        </Empty>
      )}
    </main>
  );
}

function Controls(): ReactNode {
  const groups = useConsole((state) => state.groups);
  const connected = useConsole(({ core }) => core === 'connected');
  const [chosen, setChosen] = useState(() => localStorage.getItem('group'));
  const group = groups.find(({ id }) => id === chosen) ?? groups[0];
  const transmitting = useConsole(
    ({ transmissions }) => connected && transmissions.some(({ call }) => call === group?.id),
  );
  const transmits = useRight('transmit');
  const raises = useRight('raise-emergency');
  const [confirmation, confirm] = useConfirmation();
  if (!group) return <Callout tone="warning">You belong to no group. An administrator can add you to one.</Callout>;

  const transmit = (): void => transmitCamera(group.id);
  const choose = (id: string): void => {
    localStorage.setItem('group', id);
    setChosen(id);
  };
  return (
    <footer className="stack">
      {groups.length > 1 && <Select compact label="Group" options={byId(groups)} value={group.id} onChange={choose} />}
      <div className="cluster">
        <Button
          tone={transmitting ? 'plain' : 'primary'}
          className="grow"
          icon={Video}
          disabled={!transmits || !connected}
          onClick={transmitting ? () => tell('stopTransmitting', { call: group.id }) : transmit}
        >
          <span className="clip">{transmitting ? 'Stop transmitting' : `Transmit to ${group.name}`}</span>
        </Button>
        {raises && (
          <Button
            tone="danger"
            icon={Siren}
            onClick={() =>
              confirm(
                raiseQuestion(group, () => {
                  if (transmits) transmit();
                }),
              )
            }
          >
            Alert
          </Button>
        )}
      </div>
      {confirmation}
    </footer>
  );
}

function Workspace({ session: { account, link } }: { session: SessionView }): ReactNode {
  const notice = useNotice();
  const [mailOpen, setMailOpen] = useState(false);
  useLocationReports();
  useRingtone();
  useEffect(() => report(describeDevice('screen')), []);
  return (
    <div className="field-page">
      <header className="cluster">
        <Titled title={account.name} details={[link.state === 'up' ? 'Connected' : 'Reconnecting…']} />
        <IconButton label="Call" icon={Phone} onClick={() => openDialog({ name: 'call' })} />
        <IconButton
          label="My video settings"
          icon={SlidersHorizontal}
          onClick={() => openDialog({ name: 'my-video' })}
        />
        <IconButton label="Mail box" icon={Mail} onClick={() => setMailOpen(true)} />
        <IconButton label="Push settings" icon={Settings2} onClick={() => openDialog({ name: 'push-settings' })} />
      </header>
      <EmergencyBanner />
      <UnsentAlert />
      <IncomingStrip />
      <DialogArea>
        <Pictures />
        <DisplacementPrompt />
        {notice && <Callout tone={notice.tone}>{notice.text}</Callout>}
        <CallBar />
        <CameraBar />
        <Controls />
        <DialogHost />
        {mailOpen && <MailBox onClose={() => setMailOpen(false)} />}
      </DialogArea>
    </div>
  );
}

/** A responder's phone as a field unit. */
export function FieldPage(): ReactNode {
  const impasse = useImpasse();
  useStayAwake();
  const core = useConsole((state) => state.core);
  const session = useConsole((state) => state.session);
  if (core === 'connected' && session) return <Workspace session={session} />;
  if (impasse || core === 'connected') {
    return (
      <Empty icon={QrCode} title="This phone is not signed in">
        {impasse ?? 'It has been signed out. Scan a new QR code.'}
      </Empty>
    );
  }
  return (
    <div className="field-page">
      <UnsentAlert />
      <DialogArea>
        <main>
          <Empty icon={WifiOff} title={core === 'lost' ? 'No connection; trying again' : 'Connecting…'}>
            Nothing is being transmitted.
          </Empty>
        </main>
        {session && <Controls />}
      </DialogArea>
    </div>
  );
}
