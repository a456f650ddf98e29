import { ArrowLeftRight, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { watch } from '../media/mosaic-store.ts';
import { tell, useConsole } from '../state/core.ts';
import { Button, IconButton } from '../ui/controls.tsx';

const noWayBack = { ended: 'It is no longer transmitting.', forced: 'You may not leave a forced stream.' };

export function DisplacementPrompt(): ReactNode {
  const displacement = useConsole((state) => state.displacement);
  const unseen = useConsole(({ streams }) =>
    streams.some(({ key, invitation }) => key === displacement?.by?.key && invitation !== 'accepted'),
  );
  if (!displacement) return null;
  const { displaced, by, why, way } = displacement;
  return (
    <section className="strip cluster tone-warning" role="alert" aria-label="Override">
      <ArrowLeftRight />
      <p className="grow">
        {by ? (
          <>
            <strong>{by.name}</strong> ({why}) has displaced <strong>{displaced.name}</strong>.
          </>
        ) : (
          <>
            <strong>{displaced.name}</strong> was taken off your screen. {why}
          </>
        )}{' '}
        {way !== 'return' && noWayBack[way]}
      </p>
      {by && unseen && <Button onClick={() => watch(by.key)}>Watch instead</Button>}
      {way === 'return' && (
        <Button onClick={() => tell('returnToDisplaced', {})}>
          Return <kbd>R</kbd>
        </Button>
      )}
      <IconButton label="Dismiss the override notice" icon={X} onClick={() => tell('dismissDisplacement', {})} />
    </section>
  );
}
