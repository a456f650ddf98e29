import { useEffect, useState, type ReactNode } from 'react';
import type { RouteOutput } from '../../shared/contract/api.ts';
import type { RouteTarget } from '../../shared/contract/calls.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { dial } from '../calls/actions.ts';
import { Preview } from '../camera/CameraBar.tsx';
import { sizeFrom, sizeOptions } from '../camera/VideoSettingsForm.tsx';
import { holdSource, useSources } from '../camera/sources.ts';
import { withSource } from '../camera/uplinks.ts';
import { ask, useConsole } from '../state/core.ts';
import { closeDialog } from '../state/dialogs.ts';
import { report } from '../state/notice.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { Button } from '../ui/controls.tsx';
import { Checks, Select } from '../ui/inputs.tsx';
import { Callout } from '../ui/surfaces.tsx';
import { composeMosaic } from './composer.ts';
import { TargetSelect } from './targets.tsx';

const maxSources = 9;

/** The verdict on exactly this target and size, once it is in. */
function useDisplayCheck(target: RouteTarget | undefined, size: string): RouteOutput<'checkDisplays'> | undefined {
  const [checked, setChecked] = useState<{
    target: RouteTarget;
    size: string;
    verdict: RouteOutput<'checkDisplays'>;
  }>();
  useEffect(() => {
    if (!target) return;
    void ask('checkDisplays', { target, ...sizeFrom(size) })
      .catch((error: unknown) => ({ able: 0, problems: [messageOf(error)] }))
      .then((verdict) => setChecked({ target, size, verdict }));
  }, [target, size]);
  return checked?.target === target && checked?.size === size ? checked.verdict : undefined;
}

function Composition(): ReactNode {
  const tiles = useConsole((state) => state.tiles);
  const stream = useSources((sources) => sources.mosaic);
  const [keys, setKeys] = useState(() =>
    tiles
      .filter(({ feed }) => feed)
      .slice(0, 4)
      .map(({ key }) => key),
  );
  const [size, setSize] = useState('1280×720');
  const [target, setTarget] = useState<RouteTarget>();
  const verdict = useDisplayCheck(target, size);

  useEffect(() => {
    if (keys.length === 0) return undefined;
    const hold = new AbortController();
    useSources.setState({ mosaic: composeMosaic(keys, sizeFrom(size)) });
    void holdSource('mosaic', hold.signal);
    return () => hold.abort();
  }, [keys, size]);

  function send(to: RouteTarget): void {
    if ('user' in to) dial({ kind: 'push', to: [to], source: 'mosaic' });
    else report(withSource('mosaic', () => ask('transmit', { call: to.group, source: 'mosaic' })));
    closeDialog();
  }

  return (
    <>
      <div className="columns composition">
        <Preview stream={stream} />
        <div className="stack">
          <div className="long-list">
            <Checks
              label={`Tiles, up to ${maxSources}`}
              options={Object.fromEntries(tiles.map(({ key, name }) => [key, name]))}
              value={keys}
              onChange={(chosen) => setKeys(chosen.slice(0, maxSources))}
            />
          </div>
          <Select label="Size" options={sizeOptions({ width: 1280 })} value={size} onChange={setSize} />
          <TargetSelect value={target} onChange={setTarget} />
        </div>
      </div>
      <div className="actions cluster">
        <div className="grow">
          {verdict?.problems.length ? (
            <Callout tone="warning">It cannot be sent at this size. {verdict.problems.join(' ')}</Callout>
          ) : (
            verdict && (
              <Callout tone="live">
                {verdict.able ? `All can display it (${verdict.able}).` : 'Nobody there is online to watch yet.'}
              </Callout>
            )
          )}
        </div>
        <Button
          tone="primary"
          disabled={!stream || verdict?.problems.length !== 0}
          onClick={() => {
            if (target) send(target);
          }}
        >
          Send
        </Button>
      </div>
    </>
  );
}

export function SendMosaicDialog(): ReactNode {
  const [sending] = useState(() => Boolean(useSources.getState().mosaic));
  return (
    <Dialog title="Send a mosaic" className="wide" onClose={closeDialog}>
      {sending ? (
        <Callout tone="accent">You are sending a mosaic already. Stop it to compose another.</Callout>
      ) : (
        <Composition />
      )}
    </Dialog>
  );
}
