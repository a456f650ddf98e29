import './camera.css';
import { useCallback, type ReactNode } from 'react';
import { tell, useConsole } from '../app/core.ts';
import { Button } from '../ui/controls.tsx';
import { Titled } from '../ui/surfaces.tsx';
import { duration, useNow } from '../ui/time.ts';
import { useCamera } from './camera.ts';

const moreSeconds = 300;

/** Shown in every workspace for as long as the workstation's camera is on. */
export function CameraBar(): ReactNode {
  const transmission = useConsole((state) => state.transmission);
  const groupName = useConsole((state) => state.groups.find(({ id }) => id === transmission?.group)?.name);
  const stream = useCamera((state) => state.stream);
  const preview = useCallback(
    (video: HTMLVideoElement | null) => void (video && (video.srcObject = stream ?? null)),
    [stream],
  );
  const now = useNow();
  if (!transmission) return null;

  const { state, position, endsAt, notice, warned } = transmission;
  const titles = {
    pending: `Asking to transmit to ${groupName}`,
    queued: `Number ${position} in the queue for ${groupName}`,
    granted: `Your camera is live in ${groupName}`,
    paused: `Your camera is paused in ${groupName}`,
    ended: 'Ended',
  };
  const answer = (need: number | 'no-end') => (): void => tell('answerWarning', { need });
  return (
    <section
      className={`strip cluster camera-bar tone-${state === 'granted' && !warned ? 'live' : 'warning'}`}
      aria-label="My camera"
    >
      <video ref={preview} autoPlay muted />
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
      <Button tone="danger" onClick={() => tell('stopTransmitting', {})}>
        {state === 'queued' ? 'Leave the queue' : 'Stop'}
      </Button>
    </section>
  );
}
