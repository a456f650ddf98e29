import { X } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { callKindNames } from '../../shared/contract/calls.ts';
import { tell, useConsole } from '../state/core.ts';
import { Button, IconButton } from '../ui/controls.tsx';
import { Titled } from '../ui/surfaces.tsx';
import { playNotes } from '../ui/tones.ts';
import { answer, ringing } from './actions.ts';

const ringIntervalMs = 2500;

export function useIncomingCount(): number {
  return useConsole(({ calls, suggestions }) => ringing(calls).length + suggestions.length);
}

export function useRingtone(): void {
  const rings = useConsole(({ calls, alerting }) => ringing(calls).length > 0 && alerting === 'sound');
  useEffect(() => {
    if (!rings) return undefined;
    const timer = setInterval(() => playNotes([659, 784, 659, 784], 0.15, 0.15), ringIntervalMs);
    playNotes([659, 784], 0.15, 0.15);
    return () => clearInterval(timer);
  }, [rings]);
}

/** List items for calls that ring and streams that someone suggests. */
export function Incoming(): ReactNode {
  const calls = useConsole((state) => state.calls);
  const suggestions = useConsole((state) => state.suggestions);
  return (
    <>
      {ringing(calls).map((call) => {
        const [from = ''] = call.others;
        const what = call.kind === 'pull' ? 'Asks for your video' : callKindNames[call.kind];
        return (
          <li key={call.id} className="row invitation tone-live">
            <Titled title={from} details={[what, call.category]} />
            <Button
              tone="primary"
              aria-label={`Accept ${callKindNames[call.kind].toLowerCase()} from ${from}`}
              onClick={() => answer(call)}
            >
              Accept
            </Button>
            <IconButton label={`Decline call from ${from}`} icon={X} onClick={() => tell('hangUp', { id: call.id })} />
          </li>
        );
      })}
      {suggestions.map(({ key, text }) => (
        <li key={key} className="row invitation">
          <span className="grow">{text}</span>
          <Button
            tone="primary"
            aria-label="Accept the suggestion"
            onClick={() => tell('takeSuggestion', { key, accept: true })}
          >
            Accept
          </Button>
          <IconButton
            label="Dismiss the suggestion"
            icon={X}
            onClick={() => tell('takeSuggestion', { key, accept: false })}
          />
        </li>
      ))}
    </>
  );
}

/** Where there is no list of invitations. No dialog covers it. */
export function IncomingStrip(): ReactNode {
  return (
    <ul className="incoming-strip" aria-label="Calls">
      <Incoming />
    </ul>
  );
}
