import { Phone } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { callKindNames, transmitsIn } from '../../shared/contract/calls.ts';
import type { CallView } from '../../shared/contract/console-state.ts';
import { Preview } from '../camera/CameraBar.tsx';
import { useSources, useVoiceOnly } from '../camera/sources.ts';
import { tell, useConsole } from '../state/core.ts';
import { Button } from '../ui/controls.tsx';
import { Titled } from '../ui/surfaces.tsx';

function VoiceOnlyButton({ call }: { call: string }): ReactNode {
  const on = useVoiceOnly() === call;
  const keys = useConsole(({ tiles }) =>
    tiles
      .filter(({ group, status }) => group === call && status === 'receiving')
      .map(({ key }) => key)
      .join(' '),
  );
  const takeOnly = (media: 'audio' | 'both', of: string): void =>
    of
      .split(' ')
      .filter(Boolean)
      .forEach((key) => tell('setTileMedia', { key, media }));
  // The choice of voice alone also applies to participants who join later.
  useEffect(() => {
    if (on) takeOnly('audio', keys);
  }, [on, keys]);
  useEffect(() => () => useVoiceOnly.setState(undefined, true), []);
  const toggle = (): void => {
    useVoiceOnly.setState(on ? undefined : call, true);
    if (on) takeOnly('both', keys);
  };
  return (
    <Button tone="quiet" aria-pressed={on} onClick={toggle}>
      Voice only
    </Button>
  );
}

function OneCall({ view: { id, call, kind, side, others } }: { view: CallView }): ReactNode {
  const own = useConsole(({ transmissions }) => transmissions.find((each) => each.call === call));
  const stream = useSources((sources) => own && sources[own.source]);
  const sending = own?.state === 'granted' ? `Your ${own.source} is live` : 'You are not transmitting';
  return (
    <section className={`strip cluster camera-bar tone-${call ? 'live' : 'accent'}`} aria-label={callKindNames[kind]}>
      {own ? <Preview stream={stream} /> : <Phone />}
      <Titled
        title={`${callKindNames[kind]}${side === 'caller' ? ' to' : ' with'} ${others.join(', ')}`}
        details={call ? [sending, own?.notice] : ['Ringing…']}
      />
      {call && (kind === 'private' || kind === 'conference') && <VoiceOnlyButton call={call} />}
      <Button tone="danger" onClick={() => tell('hangUp', { id })}>
        {call ? 'Hang up' : 'Cancel'}
      </Button>
    </section>
  );
}

/** A bar for each call in which this device sends. One that only brings a picture has its tile, and its line under Routed. */
export function CallBar(): ReactNode {
  const calls = useConsole((state) => state.calls);
  return calls
    .filter(({ kind, side, call }) => transmitsIn(kind, side) && (call || side === 'caller'))
    .map((view) => <OneCall key={view.id} view={view} />);
}
