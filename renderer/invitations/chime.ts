import { useEffect } from 'react';
import { useConsole } from '../state/core.ts';
import { playNotes } from '../ui/tones.ts';
import { invitationsOf } from './order.ts';

export function useInvitationChime(): void {
  useEffect(
    () =>
      useConsole.subscribe(({ streams, alerting }, before) => {
        if (streams === before.streams || alerting !== 'sound') return;
        const known = new Set(before.streams.map(({ key }) => key));
        if (invitationsOf(streams, 'new').some(({ key }) => !known.has(key))) playNotes([523, 659], 0.12, 0.08);
      }),
    [],
  );
}
