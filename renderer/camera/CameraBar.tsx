import './camera.css';
import { useCallback, type ReactNode } from 'react';
import type { OwnTransmissionView } from '../../shared/contract/console-state.ts';
import { groupOfCall } from '../../shared/contract/identity.ts';
import { tell, useConsole } from '../state/core.ts';
import { Button } from '../ui/controls.tsx';
import { Titled } from '../ui/surfaces.tsx';
import { duration, useNow } from '../ui/time.ts';
import { useSources } from './sources.ts';

const moreSeconds = 300;

export function Preview({ stream }: { stream?: MediaStream }): ReactNode {
  const attach = useCallback(
    (video: HTMLVideoElement | null) => {
      if (video) video.srcObject = stream ?? null;
    },
    [stream],
  );
  return <video ref={attach} className="preview" autoPlay muted playsInline />;
}

function TransmissionBar({ transmission }: { transmission: OwnTransmissionView }): ReactNode {
  const { call, source, state, position, endsAt, notice, warned } = transmission;
  const groupName = useConsole(({ groups }) => groups.find(({ id }) => id === call)?.name);
  const stream = useSources((sources) => sources[source]);
  const now = useNow();
  const titles = {
    pending: `Asking to transmit to ${groupName}`,
    queued: `Number ${position} in the queue for ${groupName}`,
    granted: `Your ${source} is live in ${groupName}`,
    paused: `Your ${source} is paused in ${groupName}`,
    ended: 'Ended',
  };
  const answer = (need: number | 'no-end') => (): void => tell('answerWarning', { call, need });
  return (
    <section
      className={`strip cluster camera-bar tone-${state === 'granted' && !warned ? 'live' : 'warning'}`}
      aria-label={`My ${source}`}
    >
      <Preview stream={stream} />
      <Titled title={titles[state]} details={[endsAt !== undefined && `${duration(endsAt - now)} left`, notice]} />
      {warned && (
        <>
          <Button tone="primary" onClick={answer(moreSeconds)}>
            I need more time
          </Button>
          <Button onClick={answer('no-end')}>No end in sight</Button>
          <Button onClick={answer(0)}>That is enough</Button>
        </>
      )}
      <Button tone="danger" onClick={() => tell('stopTransmitting', { call })}>
        {state === 'queued' ? 'Leave the queue' : 'Stop'}
      </Button>
    </section>
  );
}

/** Shown in every workspace for as long as this device transmits to a group. */
export function CameraBar(): ReactNode {
  const transmissions = useConsole((state) => state.transmissions);
  return transmissions
    .filter(({ call }) => groupOfCall(call))
    .map((each) => <TransmissionBar key={each.call} transmission={each} />);
}
