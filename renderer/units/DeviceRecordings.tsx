import { FastForward, Pin, Play, Square, Trash2 } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import type { RecorderOrder, RecorderReport } from '../../shared/contract/device-recordings.ts';
import type { Party } from '../../shared/contract/directory.ts';
import { ask, useRight } from '../state/core.ts';
import { useAttempt } from '../ui/Dialog.tsx';
import { Button, IconButton } from '../ui/controls.tsx';
import { NumberField } from '../ui/inputs.tsx';
import { Titled } from '../ui/surfaces.tsx';
import { momentOf, duration } from '../ui/time.ts';

const refreshMs = 1000;

interface RowProps {
  recorder: RecorderReport;
  recording: RecorderReport['recordings'][number];
  order(order: RecorderOrder): void;
}

function Row({ recorder, recording: { id, name, start, end, kept, forwarding }, order }: RowProps): ReactNode {
  const manages = useRight('manage-recordings');
  const [asking, setAsking] = useState<'fetch' | 'erase'>();
  const [part, setPart] = useState({ from: 0, to: 0 });
  const finish = (chosen: RecorderOrder) => (): void => {
    order(chosen);
    setAsking(undefined);
  };
  const choosePart = (): void => {
    setPart({ from: 0, to: Math.ceil((end - start) / 1000) });
    setAsking('fetch');
  };
  return (
    <li>
      <div className="row">
        <Titled
          title={momentOf(start)}
          details={[name, duration(end - start), forwarding && 'On its way to the archive']}
        />
        {recorder.playing === id && (
          <IconButton label="Stop playing" icon={Square} onClick={() => order({ action: 'stop-playing' })} />
        )}
        {recorder.steerable && recorder.playing !== id && (
          <>
            <IconButton
              label="Play to its group"
              icon={Play}
              onClick={() => order({ action: 'play', id, from: start, fast: false })}
            />
            <IconButton
              label="Play fast to its group"
              icon={FastForward}
              onClick={() => order({ action: 'play', id, from: start, fast: true })}
            />
          </>
        )}
        <IconButton
          label="Keep"
          icon={Pin}
          aria-pressed={kept}
          onClick={() => order({ action: 'keep', id, kept: !kept })}
        />
        {manages && <IconButton label="Delete from the device" icon={Trash2} onClick={() => setAsking('erase')} />}
        <Button onClick={choosePart}>Fetch…</Button>
      </div>
      {asking === 'fetch' && (
        <div className="filters part-to-fetch">
          <NumberField label="From second" value={part.from} onChange={(from) => setPart({ ...part, from })} />
          <NumberField label="To second" value={part.to} onChange={(to) => setPart({ ...part, to })} />
          <Button
            tone="primary"
            onClick={finish({ action: 'forward', id, from: start + part.from * 1000, to: start + part.to * 1000 })}
          >
            Fetch
          </Button>
        </div>
      )}
      {asking === 'erase' && (
        <div className="actions cluster">
          <span className="grow">Delete it from the device for good?</span>
          <Button onClick={() => setAsking(undefined)}>Cancel</Button>
          <Button tone="danger" onClick={finish({ action: 'erase', id })}>
            Delete
          </Button>
        </div>
      )}
    </li>
  );
}

/** Nothing, for a device that keeps none. */
export function DeviceRecordings({ party: { user, device } }: { party: Party }): ReactNode {
  const [recorder, setRecorder] = useState<RecorderReport>();
  const [problem, attempt] = useAttempt();
  useEffect(() => {
    const load = (): void => {
      ask('getRecorder', { user, device }).then(
        (reply) => setRecorder(reply.recorder),
        () => setRecorder(undefined),
      );
    };
    const timer = setInterval(load, refreshMs);
    load();
    return () => clearInterval(timer);
  }, [user, device]);
  if (!recorder) return null;
  const order = (chosen: RecorderOrder): void => attempt(ask('orderRecorder', { user, device, order: chosen }));
  return (
    <>
      <h3 className="form-heading">Recordings on the device</h3>
      {recorder.steerable && (
        <div className="cluster">
          <Button onClick={() => order({ action: 'record', on: !recorder.recording })}>
            {recorder.recording ? 'Stop its recording' : 'Start recording on it'}
          </Button>
        </div>
      )}
      {problem}
      <ul aria-label="Recordings on the device">
        {recorder.recordings.map((recording) => (
          <Row key={recording.id} recorder={recorder} recording={recording} order={order} />
        ))}
      </ul>
    </>
  );
}
